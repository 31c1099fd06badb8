//! Models side by side: what each costs in time, and how its region differs from the AC region.

use std::str::FromStr;
use std::time::Instant;

use serde::Serialize;

use super::{Region, RegionOptions, Samples, Sampling, shape};
use crate::grid::Grid;
use crate::model::Model;
use crate::num::Vec2;
use crate::{Error, Result};

/// The yardstick is sampled to this share of its area, so that a tenth of a percent in the table is meaningful.
const YARDSTICK: Sampling = Sampling::Adaptive(1e-4);

/// A model with its options, under a name.
///
/// It is written as the model, then options with colons between: `tolerance=S`, `directions=N`, `spacing=S`,
/// `monte-carlo=N`, `seed=N`, `segments=N` and `convex-hull`.
///
/// ```
/// use flexhull::{Model, Sampling, Variant};
///
/// let variant: Variant = "ac:directions=18:convex-hull".parse()?;
/// assert_eq!((variant.model, variant.options.sampling), (Model::Ac, Sampling::Directions(18)));
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Variant {
    /// What the table and the plot call it.
    pub name: String,
    /// The model.
    pub model: Model,
    /// Its options.
    pub options: RegionOptions,
}

impl From<Model> for Variant {
    fn from(model: Model) -> Self {
        Self { name: model.to_string(), model, options: RegionOptions::default() }
    }
}

impl FromStr for Variant {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        fn number<T: FromStr>(key: &str, value: &str) -> Result<T> {
            value.trim().parse().map_err(|_| Error::Argument(format!("{value:?} is no value for {key}")))
        }
        let mut words = text.split(':');
        let mut variant =
            Self { name: text.trim().into(), ..words.next().unwrap_or_default().parse::<Model>()?.into() };
        let options = &mut variant.options;
        for word in words {
            if variant.model.is_linear() {
                return Err(Error::Argument(format!(
                    "the {} model is not sampled, so it takes no options",
                    variant.model
                )));
            }
            let (key, value) = word.split_once('=').unwrap_or((word, ""));
            match key.trim() {
                "tolerance" => options.sampling = Sampling::Adaptive(number(key, value)?),
                "directions" => options.sampling = Sampling::Directions(number(key, value)?),
                "spacing" => options.sampling = Sampling::Spacing(number(key, value)?),
                "monte-carlo" => options.sampling = Sampling::MonteCarlo(number(key, value)?),
                "seed" => options.seed = number(key, value)?,
                "segments" => options.segments = number(key, value)?,
                "convex-hull" if value.is_empty() => options.convex_hull = true,
                _ => {
                    return Err(Error::Argument(format!(
                        "there is no option {word:?}; choose from tolerance=S, directions=N, spacing=S, monte-carlo=N, \
                         seed=N, segments=N and convex-hull"
                    )));
                }
            }
        }
        variant.options.check(variant.model)?;
        Ok(variant)
    }
}

/// One line of a [`Comparison`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Compared {
    /// The variant's name.
    pub name: String,
    /// The time that its region took.
    pub seconds: f64,
    /// Its samples, unless it was projected.
    pub samples: Option<Samples>,
    /// Its area in MW·Mvar, unless it has P alone.
    pub area: Option<f64>,
    /// The share of its region that is outside the AC region. For the DC model both are taken along P.
    pub outside_ac: Option<f64>,
    /// The share of the AC region that it covers.
    pub ac_covered: Option<f64>,
    /// Why it has no region, if the grid breaks its assumptions or its solver failed.
    pub error: Option<String>,
    /// Its region.
    #[serde(skip)]
    pub region: Option<Region>,
}

/// The outcome of [`Grid::compare`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Comparison {
    /// The finely sampled AC region that the shares refer to.
    pub yardstick: Region,
    /// The variants, in the order given.
    pub rows: Vec<Compared>,
}

impl Grid {
    /// Computes the region of each variant in turn, and holds it against the AC region. That takes its `sides`
    /// and `limits` from the first variant.
    ///
    /// ```
    /// # #[cfg(feature = "nlp")] {
    /// use flexhull::{Grid, Model};
    ///
    /// let grid = Grid::read("examples/das15/grid.m")?.with_devices("examples/das15/devices.csv")?;
    /// let comparison = grid.compare(&[Model::LinDistFlow.into(), Model::Certified.into()])?;
    /// assert!(comparison.rows[0].outside_ac > Some(0.2) && comparison.rows[1].ac_covered > Some(0.99));
    /// # }
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`region_with`](Self::region_with), if there is no AC region or an option is wrong. A variant
    /// that fails has its error in its row.
    pub fn compare(&self, variants: &[Variant]) -> Result<Comparison> {
        if variants.iter().any(|variant| variant.options.v_pcc_range.is_some()) {
            return Err(Error::Argument(
                "a comparison takes one voltage at the interconnection, not a range".into(),
            ));
        }
        let RegionOptions { sides, limits, .. } =
            variants.first().map(|first| first.options.clone()).unwrap_or_default();
        let yardstick = self.region_with(
            Model::Ac,
            &RegionOptions { sampling: YARDSTICK, sides, limits, ..RegionOptions::default() },
        )?;
        let row = |variant: &Variant| {
            let start = Instant::now();
            let outcome = self.region_with(variant.model, &variant.options);
            let seconds = start.elapsed().as_secs_f64();
            let (region, error) = match outcome {
                Ok(region) => (Some(region), None),
                Err(error @ Error::Argument(_)) => return Err(error),
                Err(error) => (None, Some(error.to_string())),
            };
            let [outside_ac, missed] =
                region.as_ref().map_or([None; 2], |region| shares_outside(region, &yardstick));
            Ok(Compared {
                name: variant.name.clone(),
                seconds,
                samples: region.as_ref().and_then(Region::samples),
                area: region.as_ref().filter(|region| region.axes().len() == 2).map(Region::area),
                outside_ac,
                ac_covered: missed.map(|missed| 1.0 - missed),
                error,
                region,
            })
        };
        Ok(Comparison { rows: variants.iter().map(row).collect::<Result<_>>()?, yardstick })
    }
}

/// The share of a region that is outside the AC region, and the other way round. An empty one has no share,
/// and neither does any beside an AC region without area, since no two samplings of a curve coincide.
fn shares_outside(region: &Region, ac: &Region) -> [Option<f64>; 2] {
    let (own, mut other) = (region.outline(), ac.outline());
    if region.axes().len() == 1 && !other.is_empty() {
        other = Vec2::bounds(other).map(|end| Vec2::X * end.x).into();
    } else if ac.dimension().is_some_and(|dimension| dimension < 2) {
        return [None; 2];
    }
    [(&own, &other), (&other, &own)].map(|(a, b)| (!a.is_empty()).then(|| shape::share_outside(a, b)))
}
