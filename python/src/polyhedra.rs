//! Polyhedra in floats and in fractions. Each is one class for both descriptions, on lists of numbers.

use std::borrow::Cow;
use std::path::PathBuf;

use flexhull::nalgebra::DMatrix;
use flexhull::{
    Answer, CddFile, Error, HPolyhedron, InnerBox, Options, Rational, Relation, Row, Scalar, VPolyhedron,
};
use pyo3::prelude::*;

use crate::running::{Allowance, Result};

type Vectors<T> = Vec<Vec<T>>;

#[derive(Clone)]
pub enum Set<T> {
    Rows(HPolyhedron<T>),
    Generators(VPolyhedron<T>),
}

/// The same call on either description.
macro_rules! either {
    ($set:expr, $own:ident => $call:expr) => {
        match $set {
            Set::Rows($own) => $call,
            Set::Generators($own) => $call,
        }
    };
}

/// The same, where the result is in the description of the argument.
macro_rules! alike {
    ($set:expr, $own:ident => $call:expr) => {
        match $set {
            Set::Rows($own) => $call.map(|set| Self(Set::Rows(set))),
            Set::Generators($own) => $call.map(|set| Self(Set::Generators(set))),
        }
    };
}

impl<T: Scalar> Set<T> {
    fn rows(&self) -> flexhull::Result<Cow<'_, HPolyhedron<T>>> {
        match self {
            Self::Rows(rows) => Ok(Cow::Borrowed(rows)),
            Self::Generators(generators) => generators.to_h().map(Cow::Owned),
        }
    }

    fn generators(&self) -> flexhull::Result<Cow<'_, VPolyhedron<T>>> {
        match self {
            Self::Rows(rows) => rows.to_v().map(Cow::Owned),
            Self::Generators(generators) => Ok(Cow::Borrowed(generators)),
        }
    }
}

/// The result is in the description of the first set.
macro_rules! combine {
    ($first:expr, $second:expr, $method:ident) => {
        match $first {
            Set::Rows(own) => own.$method(&*$second.rows()?).map(Set::Rows),
            Set::Generators(own) => own.$method(&*$second.generators()?).map(Set::Generators),
        }
    };
}

#[derive(FromPyObject)]
struct Settings {
    method: String,
    max_rows: Option<usize>,
    allowance: Allowance,
}

impl Settings {
    fn options(&self) -> Options {
        let mut options = Options::default();
        options.limits.max_rows = self.max_rows;
        options
    }
}

/// An answer as its value, or else the word for why it has none.
fn worded<V>(answer: Answer<V>) -> (Option<V>, &'static str) {
    let word = if matches!(answer, Answer::Empty) { "empty" } else { "unbounded" };
    (answer.finite(), word)
}

fn run<R: Send>(py: Python, work: impl FnOnce() -> flexhull::Result<R> + Send) -> Result<R> {
    Allowance::default().run(py, work)
}

/// The fraction that a float stands for in an exact decision, such as 1/10 for 0.1.
#[pyfunction]
pub fn fraction_of(value: f64) -> Result<Rational> {
    Ok(VPolyhedron::from_points(1, [vec![value]])?.cast::<Rational>()?.points()[0][0].clone())
}

macro_rules! polyhedron {
    ($Class:ident, $T:ty, $Other:ident, { $($more:tt)* }) => {
        #[pyclass(frozen, module = "flexhull._native")]
        pub struct $Class(pub Set<$T>);

        #[pymethods]
        impl $Class {
            $($more)*

            /// A row is its coefficients and then its bound.
            #[staticmethod]
            fn from_rows(variables: usize, inequalities: Vectors<$T>, equations: Vectors<$T>) -> Result<Self> {
                let mut set = HPolyhedron::new(variables);
                for (rows, is_equation) in [(inequalities, false), (equations, true)] {
                    for mut row in rows {
                        let (bound, terms) = (row.pop().unwrap_or_default(), row.into_iter().enumerate());
                        set.push(if is_equation { Row::equal(terms, bound) } else { Row::at_most(terms, bound) })?;
                    }
                }
                Ok(Self(Set::Rows(set)))
            }

            #[staticmethod]
            fn from_generators(variables: usize, points: Vectors<$T>, rays: Vectors<$T>, lines: Vectors<$T>) -> Result<Self> {
                let mut set = VPolyhedron::from_points(variables, points)?;
                rays.into_iter().try_for_each(|ray| set.push_ray(ray))?;
                lines.into_iter().try_for_each(|line| set.push_line(line))?;
                Ok(Self(Set::Generators(set)))
            }

            /// Also returns the file's options, which are not carried out, and where a number was rounded.
            #[staticmethod]
            fn read(py: Python, path: PathBuf) -> Result<(Self, Vec<String>)> {
                let file = run(py, || CddFile::<$T>::read(path))?;
                let ignored = file.options().map(|(origin, option)| format!("{origin}: the option `{option}` is ignored"));
                let rounded = file.rounded().map(|origin| format!("{origin}: a number has more digits than a float keeps"));
                let set = file.either(|rows| Set::Rows(rows.clone()), |generators| Set::Generators(generators.clone()));
                Ok((Self(set), ignored.chain(rounded).collect()))
            }

            fn to_cdd(&self) -> String {
                either!(&self.0, set => set.to_cdd())
            }

            fn is_rows(&self) -> bool {
                matches!(self.0, Set::Rows(_))
            }

            fn ambient_dimension(&self) -> usize {
                either!(&self.0, set => set.ambient_dimension())
            }

            /// The inequalities and the equations; or the points, the rays and the lines.
            fn vectors(&self) -> Vec<Vectors<$T>> {
                match &self.0 {
                    Set::Rows(set) => Vec::from([Relation::AtMost, Relation::Equal].map(|relation| {
                        let dense = |row: &Row<$T>| {
                            (0..set.ambient_dimension()).map(|j| row.coefficient(j)).chain([row.bound().to_owned()]).collect()
                        };
                        set.rows().iter().filter(|row| row.relation() == relation).map(dense).collect()
                    })),
                    Set::Generators(set) => [set.points(), set.rays(), set.lines()].map(<[_]>::to_vec).into(),
                }
            }

            /// The same set in the other arithmetic.
            fn cast(&self) -> Result<$Other> {
                Ok($Other(match &self.0 {
                    Set::Rows(set) => Set::Rows(set.cast()?),
                    Set::Generators(set) => Set::Generators(set.cast()?),
                }))
            }

            /// The same set in the other description.
            fn converted(&self, py: Python, settings: Settings) -> Result<Self> {
                let mut options = settings.options();
                options.conversion = settings.method.parse()?;
                settings.allowance.run(py, || match &self.0 {
                    Set::Rows(set) => set.to_v_with(&options).map(|set| Self(Set::Generators(set))),
                    Set::Generators(set) => set.to_h_with(&options).map(|set| Self(Set::Rows(set))),
                })
            }

            fn project(&self, py: Python, keep: Vec<usize>, settings: Settings) -> Result<Self> {
                let mut options = settings.options();
                options.projection = settings.method.parse()?;
                settings.allowance.run(py, || alike!(&self.0, set => set.project_with(&keep, &options)))
            }

            fn reduced(&self, py: Python, settings: Settings) -> Result<Self> {
                settings.allowance.run(py, || alike!(&self.0, set => set.reduced_with(&settings.options())))
            }

            fn mapped(&self, py: Python, columns: usize, entries: Vec<$T>, offset: Vec<$T>, is_image: bool) -> Result<Self> {
                if entries.len() != offset.len() * columns {
                    return Err(Error::Argument("the matrix needs a row for each entry of the offset".into()).into());
                }
                let matrix = DMatrix::from_row_iterator(offset.len(), columns, entries);
                run(py, || alike!(&self.0, set => if is_image { set.image(&matrix, &offset) } else { set.preimage(&matrix, &offset) }))
            }

            fn slice(&self, py: Python, given: Vec<(usize, $T)>) -> Result<Self> {
                run(py, || alike!(&self.0, set => set.slice(&given)))
            }

            fn intersection(&self, py: Python, other: &Self) -> Result<Self> {
                run(py, || combine!(&self.0, other.0, intersection).map(Self))
            }

            fn hull_with(&self, py: Python, other: &Self) -> Result<Self> {
                run(py, || combine!(&self.0, other.0, hull_with).map(Self))
            }

            fn minkowski_sum(&self, py: Python, other: &Self) -> Result<Self> {
                run(py, || combine!(&self.0, other.0, minkowski_sum).map(Self))
            }

            fn pontryagin_difference(&self, py: Python, other: &Self) -> Result<Self> {
                run(py, || combine!(&self.0, other.0, pontryagin_difference).map(Self))
            }

            fn dimension(&self, py: Python) -> Result<Option<usize>> {
                run(py, || either!(&self.0, set => set.dimension()))
            }

            fn contains(&self, py: Python, points: Vectors<$T>) -> Result<Vec<bool>> {
                let contains = |point: &Vec<$T>| match &self.0 {
                    Set::Rows(set) => Ok(set.contains(point)),
                    Set::Generators(set) => set.contains(point),
                };
                run(py, || points.iter().map(contains).collect())
            }

            /// A point of `inner` that is outside this set.
            fn outside(&self, py: Python, inner: &Self) -> Result<Option<Vec<$T>>> {
                run(py, || {
                    let witness = match &inner.0 {
                        Set::Rows(set) => self.0.rows()?.set_outside(set)?,
                        Set::Generators(set) => self.0.rows()?.generators_outside(set)?,
                    };
                    Ok(witness.map(|witness| witness.point))
                })
            }

            fn support(&self, py: Python, direction: Vec<$T>) -> Result<(Option<($T, Vec<$T>)>, &'static str)> {
                let support = run(py, || either!(&self.0, set => set.support(&direction)))?;
                Ok(worded(support.map(|support| (support.value, support.point))))
            }

            fn bounding_box(&self, py: Python) -> Result<Option<Vectors<Option<$T>>>> {
                let ranges = run(py, || either!(&self.0, set => set.bounding_box()))?;
                Ok(ranges.map(|ranges| ranges.into_iter().map(|range| vec![range.lower, range.upper]).collect()))
            }

            fn volume(&self, py: Python, settings: Settings) -> Result<Option<$T>> {
                settings.allowance.run(py, || either!(&self.0, set => set.volume_with(&settings.options())).map(Answer::finite))
            }

            fn centroid(&self, py: Python) -> Result<(Option<Vec<$T>>, &'static str)> {
                run(py, || either!(&self.0, set => set.centroid()).map(worded))
            }

            fn samples(&self, py: Python, count: usize, seed: u64) -> Result<(Option<Vectors<f64>>, &'static str)> {
                run(py, || either!(&self.0, set => set.samples(count, seed)).map(worded))
            }

            fn chebyshev_ball(&self, py: Python) -> Result<(Option<($T, Vec<$T>)>, &'static str)> {
                let ball = run(py, || either!(&self.0, set => set.chebyshev_ball()))?;
                Ok(worded(ball.map(|ball| (ball.radius, ball.centre))))
            }

            fn inner_box(&self, py: Python, around_origin: bool) -> Result<Option<[Vec<f64>; 2]>> {
                let found = run(py, || either!(&self.0, set => if around_origin { set.inner_box_around_origin() } else { set.inner_box() }))?;
                Ok(if let InnerBox::Found { lower, upper, .. } = found { Some([lower, upper]) } else { None })
            }

            /// The vertices, and the pairs of them that an edge joins. Rays count on from the vertices.
            fn skeleton(&self, py: Python) -> Result<(Self, Vec<[usize; 2]>)> {
                let skeleton = run(py, || either!(&self.0, set => set.skeleton()).map(|own| (own.generators().clone(), own.edges())))?;
                Ok((Self(Set::Generators(skeleton.0)), skeleton.1))
            }
        }
    };
}

polyhedron!(Exact, Rational, Floating, {});
polyhedron!(Floating, f64, Exact, {
    fn tolerance(&self) -> f64 {
        either!(&self.0, set => set.tolerance())
    }

    fn with_tolerance(&self, tolerance: f64) -> Result<Self> {
        Ok(alike!(self.0.clone(), set => set.with_tolerance(tolerance))?)
    }
});
