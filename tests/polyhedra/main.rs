//! The geometry, through its public interface. It needs no feature of the crate.

mod files;
mod operations;
mod properties;
mod traps;

use flexhull::{CddFile, HPolyhedron, Options, Projection, Rational, Row, Scalar, VPolyhedron};

const PROJECTIONS: [Projection; 5] =
    [Projection::Auto, Projection::FourierMotzkin, Projection::Esp, Projection::Vertex, Projection::Hull];

fn whole(number: i64) -> Rational {
    Rational::from_integer(number.into())
}

fn vector(entries: &[i64]) -> Vec<Rational> {
    entries.iter().copied().map(whole).collect()
}

/// The set of rows `[b, a...]` for `a·x <= b`.
fn rows<const N: usize>(rows: &[[i64; N]]) -> HPolyhedron<Rational> {
    let mut set = HPolyhedron::new(N - 1);
    rows.iter().for_each(|row| {
        set.push(Row::at_most(vector(&row[1..]).into_iter().enumerate(), whole(row[0]))).unwrap()
    });
    set
}

fn points<const N: usize>(points: &[[i64; N]]) -> VPolyhedron<Rational> {
    VPolyhedron::from_points(N, points.iter().map(|point| vector(point))).unwrap()
}

fn project<T: Scalar>(set: &HPolyhedron<T>, keep: &[usize], method: Projection) -> HPolyhedron<T> {
    let mut options = Options::default();
    options.projection = method;
    set.project_with(keep, &options).unwrap()
}

fn case<T: Scalar>(name: &str) -> CddFile<T> {
    CddFile::read(format!("tests/cases/polyhedra/{name}")).unwrap()
}

fn sorted<T: Scalar>(vectors: &[Vec<T>]) -> Vec<Vec<T>> {
    let mut sorted = vectors.to_vec();
    sorted.sort_by(|a, b| a.partial_cmp(b).unwrap());
    sorted
}

/// Two lists of points are the same within a tolerance.
#[track_caller]
fn assert_close(got: &[Vec<f64>], want: &[Vec<f64>], tolerance: f64) {
    let is_in = |point: &Vec<f64>, list: &[Vec<f64>]| {
        list.iter().any(|other| other.iter().zip(point).all(|(a, b)| (a - b).abs() <= tolerance))
    };
    assert!(
        got.len() == want.len() && got.iter().all(|p| is_in(p, want)) && want.iter().all(|p| is_in(p, got)),
        "{got:?} against {want:?}"
    );
}
