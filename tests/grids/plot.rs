//! The SVG picture, read back as XML.

use flexhull::{Model, Plot, Region};
use roxmltree::{Document, Node};

use crate::{MODELS, TWO_BUSES, assert_near, assert_says, edited, example, grid};

fn texts(svg: &str) -> String {
    let document = Document::parse(svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.filter_map(|node| node.text()).collect::<Vec<_>>().join("\n")
}

#[test]
fn several_models_share_axes_and_a_legend() {
    let regions = MODELS.map(|model| example("das15", "devices-extreme").region(model).unwrap());
    let words = [
        "(MW)",
        "(Mvar)",
        "operating point",
        "dc: -8.424 to 1.068 MW",
        "lindistflow: 30.76",
        "loss-linearized: 30.69",
    ];
    assert_says(texts(&Plot::new(&regions).to_svg()), &words);
}

#[test]
fn the_polygon_stands_where_the_ticks_say() {
    let region = grid(TWO_BUSES, "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar\nunit,2,0,0.2,-0.3,0.1")
        .region(Model::LinDistFlow)
        .unwrap();
    let svg = Plot::new([&region]).to_svg();
    let document = Document::parse(&svg).unwrap();
    let tick = |anchor: &str, label: &str, coordinate: &str| -> f64 {
        let is_it = |node: &Node| node.attribute("text-anchor") == Some(anchor) && node.text() == Some(label);
        document.descendants().find(is_it).unwrap().attribute(coordinate).unwrap().parse().unwrap()
    };
    let polygon = document.descendants().find(|node| node.has_tag_name("polygon")).unwrap();
    let pixels: Vec<f64> =
        polygon.attribute("points").unwrap().split([' ', ',']).map(|x| x.parse().unwrap()).collect();
    assert_near(pixels[0], tick("middle", "0.0", "x"), 0.1);
    assert_near(pixels[1], tick("end", "-0.1", "y"), 5.0);
    assert_near(pixels[4], tick("middle", "0.2", "x"), 0.1);
    assert_near(pixels[5], tick("end", "0.3", "y"), 5.0);
}

#[test]
fn every_shape_of_region_can_be_drawn() {
    let draw = |region: Region| {
        let svg = Plot::new([&region]).to_svg();
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
        texts(&svg)
    };
    let point = grid(TWO_BUSES, "name,bus");
    assert_says(draw(point.region(Model::LossLinearized).unwrap()), &["a single point"]);
    assert_says(draw(point.region(Model::Dc).unwrap()), &["0.2000 to 0.2000 MW"]);
    assert_says(
        draw(grid(TWO_BUSES, "name,bus,s_max_mva,cos_phi\na,2,0.1,1").region(Model::LinDistFlow).unwrap()),
        &["a segment"],
    );
    let overloaded = grid(&edited(TWO_BUSES, "2 1 0.2", "2 1 20"), "name,bus");
    assert_says(
        draw(overloaded.region(Model::LinDistFlow).unwrap()),
        &["empty", "voltage at bus 2 at least 0.9 p.u."],
    );
}

#[test]
fn names_stay_text() {
    let region = grid(TWO_BUSES, "name,bus,p_min_mw,p_max_mw,cos_phi_min\n<script>&amp;',2,0,0.1,0.9")
        .region(Model::LinDistFlow)
        .unwrap();
    let svg = Plot::new([&region]).titled("</text>\u{1}").to_svg();
    assert!(!svg.contains("<script"));
    assert_says(texts(&svg), &["<script>&amp;' at its greatest P", "</text>"]);
}
