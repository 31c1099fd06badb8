//! SVG markup for a plot and the legend below it. All text passes through `escaped`.

use crate::num::Vec2;

pub(super) const WIDTH: f64 = 820.0;
pub(super) const LEFT: f64 = 84.0;
pub(super) const TOP: f64 = 46.0;

const LINE_HEIGHT: f64 = 22.0;

/// About this many characters of the legend, and of the title, fit the width.
const LEGEND_LENGTH: usize = 100;
const TITLE_LENGTH: usize = 76;

/// The symbol before a line of the legend.
#[derive(Clone, Copy)]
pub(super) enum Key {
    None,
    Area(&'static str),
    Line(&'static str),
    Number(usize, &'static str),
    Cross,
    Speck(&'static str),
}

pub(super) struct Canvas {
    title: String,
    body: String,
    legend: Vec<(Key, String)>,
}

/// Text as XML character data. What XML cannot hold at all becomes the replacement character.
pub(super) fn escaped(text: &str) -> String {
    let valid = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}");
    valid.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

pub(super) fn shortened(text: &str, length: usize) -> String {
    if text.chars().count() <= length {
        text.into()
    } else {
        text.chars().take(length - 1).chain(['…']).collect()
    }
}

fn coordinates(path: &[Vec2]) -> String {
    path.iter().map(|p| format!("{:.2},{:.2}", p.x, p.y)).collect::<Vec<_>>().join(" ")
}

impl Canvas {
    pub fn new(title: &str) -> Self {
        Self { title: title.into(), body: String::new(), legend: Vec::new() }
    }

    /// Whether words fit one line of the legend.
    pub fn fits(words: &str) -> bool {
        words.chars().count() <= LEGEND_LENGTH
    }

    fn push(&mut self, element: String) {
        self.body += &element;
        self.body.push('\n');
    }

    pub fn text(&mut self, Vec2 { x, y }: Vec2, anchor: &str, text: &str) {
        self.push(format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#, escaped(text)));
    }

    pub fn upright_text(&mut self, Vec2 { x, y }: Vec2, text: &str) {
        self.push(format!(
            r#"<text transform="translate({x} {y}) rotate(-90)" text-anchor="middle">{}</text>"#,
            escaped(text)
        ));
    }

    /// Draws within a rectangle only. A picture has one such.
    pub fn clipped(&mut self, [Vec2 { x, y }, end]: [Vec2; 2], draw: impl FnOnce(&mut Self)) {
        let (width, height) = (end.x - x, end.y - y);
        self.push(format!(
            r#"<clipPath id="frame"><rect x="{x}" y="{y}" width="{width}" height="{height}"/></clipPath>"#
        ));
        self.push(r#"<g clip-path="url(#frame)">"#.into());
        draw(self);
        self.push("</g>".into());
    }

    /// A line of the grid or the frame.
    pub fn rule(&mut self, path: &[Vec2], strong: bool) {
        self.hairline(path, if strong { "#999999" } else { "#e6e6e6" });
    }

    pub fn area(&mut self, outline: &[Vec2], colour: &str) {
        self.push(format!(
            r#"<polygon points="{}" fill="{colour}" fill-opacity="0.14"/>"#,
            coordinates(outline)
        ));
    }

    /// An area with a thin outline.
    pub fn outlined(&mut self, outline: &[Vec2], colour: &str) {
        self.area(outline, colour);
        self.hairline(&outline.iter().chain(outline.first()).copied().collect::<Vec<_>>(), colour);
    }

    /// The same between two corners.
    pub fn rectangle(&mut self, [a, b]: [Vec2; 2], colour: &str) {
        self.outlined(&[a, Vec2::new(b.x, a.y), b, Vec2::new(a.x, b.y)], colour);
    }

    /// A cell of a surface.
    pub fn tile(&mut self, outline: &[Vec2], colour: &str) {
        let points = coordinates(outline);
        self.push(format!(r#"<polygon points="{points}" fill="{colour}" fill-opacity="0.9" stroke="white" stroke-width="0.3"/>"#));
    }

    pub fn hairline(&mut self, path: &[Vec2], colour: &str) {
        self.push(format!(r#"<polyline points="{}" fill="none" stroke="{colour}"/>"#, coordinates(path)));
    }

    pub fn speck(&mut self, Vec2 { x, y }: Vec2, colour: &str) {
        self.push(format!(r#"<circle cx="{x:.2}" cy="{y:.2}" r="2" fill="{colour}"/>"#));
    }

    pub fn line(&mut self, path: &[Vec2], colour: &str, tooltip: &str) {
        let (points, tooltip) = (coordinates(path), escaped(tooltip));
        self.push(format!(
            r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2.5"><title>{tooltip}</title></polyline>"#
        ));
    }

    pub fn dot(&mut self, Vec2 { x, y }: Vec2, colour: &str) {
        self.push(format!(r#"<circle cx="{x:.2}" cy="{y:.2}" r="4.5" fill="{colour}"/>"#));
    }

    pub fn cross(&mut self, Vec2 { x, y }: Vec2) {
        self.push(format!(
            r#"<path d="M{x:.2} {y:.2}m-5 -5l10 10m0 -10l-10 10" stroke="black" stroke-width="2"/>"#
        ));
    }

    /// Draws a key around a centre.
    pub fn mark(&mut self, key: Key, centre: Vec2) {
        let around = |x: f64, y: f64| centre + Vec2::new(x, y);
        match key {
            Key::None => {}
            Key::Area(colour) => self.rectangle([around(-11.0, -6.0), around(11.0, 6.0)], colour),
            Key::Line(colour) => self.line(&[around(-11.0, 0.0), around(11.0, 0.0)], colour, ""),
            Key::Number(number, colour) => {
                let Vec2 { x, y } = centre;
                self.push(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="9" fill="white" stroke="{colour}" stroke-width="1.5"/>"#));
                self.text(around(0.0, 4.5), "middle", &number.to_string());
            }
            Key::Cross => self.cross(centre),
            Key::Speck(colour) => self.speck(centre, colour),
        }
    }

    /// Adds a line to the legend.
    pub fn explain(&mut self, key: Key, words: impl AsRef<str>) {
        self.legend.push((key, shortened(words.as_ref(), LEGEND_LENGTH)));
    }

    /// The document, with its legend from `top` down.
    pub fn finish(mut self, top: f64) -> String {
        let mut y = top;
        for (key, words) in std::mem::take(&mut self.legend) {
            y += LINE_HEIGHT;
            self.mark(key, Vec2::new(LEFT + 11.0, y - 4.5));
            self.text(Vec2::new(LEFT + 32.0, y), "start", &words);
        }
        let (height, title, heading) =
            (y + 18.0, escaped(&self.title), escaped(&shortened(&self.title, TITLE_LENGTH)));
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}"
 font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#222222" stroke-linejoin="round" stroke-linecap="round">
<title>{title}</title>
<rect width="100%" height="100%" fill="white"/>
<text x="{LEFT}" y="30" font-size="16" font-weight="bold">{heading}</text>
{}</svg>
"##,
            self.body
        )
    }
}
