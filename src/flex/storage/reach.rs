//! The powers that a grid's stores can take together at one step, and the largest box among them.

use nalgebra::{DMatrix, DVector};

use crate::flex::{Limit, polytope};
use crate::grid::Grid;
use crate::model::{Condensed, Fleet, LinearModel, Model};
use crate::num::{HalfPlane, Vec2};
use crate::projection::plane::Halt;
use crate::projection::sparse::Lp;
use crate::solve::problem::{Bounds, Problem};
use crate::solve::{Affine, Budget, Trouble, log_barrier};
use crate::{Error, Limits, Result};

/// A box gives up this share of its size, so that rounding never takes a corner outside.
const SHRINKAGE: f64 = 1e-10;

/// A set with less room than this share of the stores' ranges has none.
const LEAST_ROOM: f64 = 1e-9;

/// Dai et al.'s set (3), in MW: each store within its range, and `a p <= b`. Every other power is held at its
/// operating point.
#[derive(Debug, Clone)]
pub(crate) struct Reach {
    pub ranges: Vec<[f64; 2]>,
    pub rows: Condensed,
}

/// Why there is no box.
pub(super) enum NoBox {
    /// No powers keep these limits together, or none with room to spare.
    Empty(Vec<usize>),
    /// Standby is on or past these limits of the grid, or else outside a store's own range.
    Standby(Vec<usize>),
    Trouble(Trouble),
}

impl NoBox {
    pub fn words(&self, grid: &Grid) -> String {
        let listed = |codes: &[usize]| Limit::requirements(&Limit::on_grid(grid, codes.to_vec()), 3);
        match self {
            Self::Empty(codes) => {
                format!("no powers of the stores keep {} with room to spare", listed(codes))
            }
            Self::Standby(codes) if codes.is_empty() => "a store's own limits exclude standby".into(),
            Self::Standby(codes) => format!("standby does not keep {} with room to spare", listed(codes)),
            Self::Trouble(trouble) => trouble.to_string(),
        }
    }
}

impl Reach {
    /// `stores` are indices of devices, ascending.
    pub fn new(grid: &Grid, stores: &[usize], model: Model, sides: usize) -> Result<Self> {
        let (fleet, mut held) = (Fleet::new(grid, sides)?, grid.setpoints(sides)?);
        fleet.confine(&mut held);
        let range = |&index: &usize| {
            let (device, foot) = (&grid.devices[index], Vec2::Y * held[index].y);
            let range = HalfPlane::range_along(foot, Vec2::X, &device.capability.half_planes(sides));
            match range.unwrap_or([held[index].x; 2]) {
                range if range.iter().all(|end| end.is_finite()) => Ok(range.map(|end| end + 0.0)),
                _ => Err(device
                    .origin
                    .error(format!("store {} needs finite limits on its active power", device.name))),
            }
        };
        let ranges: Vec<_> = stores.iter().map(range).collect::<Result<_>>()?;
        let linear = LinearModel::new(grid, model, sides, Some(fleet.natural_base()), None)?;
        let base = linear.base;
        let statement = linear.statement(|problem| {
            let mut setpoints: Vec<_> =
                held.iter().map(|at| [at.x, at.y].map(|x| Affine::constant(x / base))).collect();
            for (&index, &[low, high]) in stores.iter().zip(&ranges) {
                setpoints[index][0] = problem.variable(Bounds::between(low, high)) * base.recip();
            }
            setpoints
        });
        let mut rows = statement.condensed().map_err(|trouble| {
            Error::Solver(format!("{}: the {model} model has no unique power flow: {trouble}", grid.origin))
        })?;
        rows.exchange = (rows.exchange.0 * base, rows.exchange.1.iter().map(|&slope| slope * base).collect());
        Ok(Self { ranges, rows })
    }

    /// Each store's power as a new variable of a problem, in per unit of `base`, within the grid's limits.
    pub fn variables(&self, problem: &mut Problem, base: f64) -> Vec<Affine> {
        let powers: Vec<_> = self
            .ranges
            .iter()
            .map(|&[low, high]| problem.variable(Bounds::between(low / base, high / base)))
            .collect();
        for (i, row) in self.rows.a.row_iter().enumerate() {
            let mut form = Affine::default();
            powers.iter().zip(&row).for_each(|(power, a)| form.add_multiple(power, a * base));
            problem.require(
                form,
                Bounds { ends: [f64::NEG_INFINITY, self.rows.b[i]], labels: [self.rows.labels[i]; 2] },
            );
        }
        powers
    }

    /// The corners of its shadow on the first two stores' powers, or none if it is empty.
    pub fn shadow(&self) -> Vec<Vec2> {
        let (mut problem, budget) = (Problem::default(), Budget::new(&Limits::default()));
        let powers = self.variables(&mut problem, 1.0);
        let image = Lp::new(&problem, 0)
            .ok()
            .and_then(|mut lp| lp.image(powers.get(..2)?, 0.0, usize::MAX, &budget).ok());
        image.map(|image| polytope::shadow(&image.vertices, [0, 1])).unwrap_or_default()
    }

    /// The point that is furthest inside, in shares of the stores' ranges.
    fn centre(&self) -> Result<Vec<f64>, NoBox> {
        let mut problem = Problem::default();
        let (room, halves) =
            (problem.variable(Bounds::FREE), self.ranges.iter().map(|[low, high]| (high - low) / 2.0));
        let (halves, middles): (Vec<_>, Vec<_>) =
            halves.zip(&self.ranges).map(|(half, range)| (half, range[0] + half)).unzip();
        let shares: Vec<_> = halves.iter().map(|_| problem.variable(Bounds::FREE)).collect();
        for (share, sign) in shares.iter().flat_map(|share| [(share, -1.0), (share, 1.0)]) {
            problem.require(share * sign + &room, Bounds::between(f64::NEG_INFINITY, 1.0));
        }
        for (i, row) in self.rows.a.row_iter().enumerate() {
            let mut form = Affine::constant(row.iter().zip(&middles).map(|(a, middle)| a * middle).sum());
            (0..shares.len())
                .for_each(|j| form += &shares[j] * (row[j] * halves[j]) + &room * (row[j] * halves[j]).abs());
            problem.require(
                form,
                Bounds { ends: [f64::NEG_INFINITY, self.rows.b[i]], labels: [self.rows.labels[i]; 2] },
            );
        }
        let mut lp = Lp::new(&problem, 0).map_err(NoBox::Trouble)?;
        match lp.maximise(&room).map(<[f64]>::to_vec) {
            Ok(x) if x[0] > LEAST_ROOM => {
                Ok((0..shares.len()).map(|j| middles[j] + halves[j] * x[j + 1]).collect())
            }
            Ok(_) => Err(NoBox::Empty(lp.priced())),
            Err(Halt::Empty(conflict)) => Err(NoBox::Empty(conflict)),
            Err(_) => Err(NoBox::Trouble(Trouble("the simplex finds no point among the stores' powers"))),
        }
    }

    /// Each store's range in the box of greatest volume, free (6) or around standby (7).
    pub(super) fn largest_box(&self, around_origin: bool) -> Result<Vec<[f64; 2]>, NoBox> {
        let Condensed { a, b, labels, .. } = &self.rows;
        let tight = || (0..b.len()).filter(|&i| b[i] <= 0.0).filter_map(|i| labels[i]).collect::<Vec<_>>();
        let centre = match around_origin {
            true if b.iter().any(|&b| b <= 0.0)
                || self.ranges.iter().any(|&[low, high]| low > 0.0 || high < 0.0) =>
            {
                return Err(NoBox::Standby(tight()));
            }
            _ if b.is_empty() => return Ok(self.ranges.clone()),
            true => vec![0.0; self.ranges.len()],
            false => self.centre()?,
        };
        // About the centre, with every row scaled to a slack of 1. A store without a range is no axis.
        let free: Vec<_> = (0..centre.len()).filter(|&j| self.ranges[j][0] < self.ranges[j][1]).collect();
        let (count, slacks) = (free.len(), b - a * DVector::from_column_slice(&centre));
        let (mut scaled, mut closed) = (DMatrix::zeros(b.len() + 2 * count, count), Vec::new());
        for (axis, &j) in free.iter().enumerate() {
            (0..b.len()).for_each(|i| scaled[(i, axis)] = a[(i, j)] / slacks[i]);
            for (side, end) in self.ranges[j].into_iter().enumerate() {
                match end - centre[j] {
                    0.0 => closed.push(side * count + axis),
                    reach => scaled[(b.len() + 2 * axis + side, axis)] = reach.recip(),
                }
            }
        }
        let [lower, upper] =
            log_barrier::largest_box(&scaled, around_origin, &closed).map_err(NoBox::Trouble)?;
        let mut ranges: Vec<_> = centre.iter().map(|&at| [at; 2]).collect();
        for (axis, &j) in free.iter().enumerate() {
            let inside = if around_origin { 0.0 } else { (lower[axis] + upper[axis]) / 2.0 };
            ranges[j] =
                [lower[axis], upper[axis]].map(|end| centre[j] + (end + SHRINKAGE * (inside - end)) + 0.0);
        }
        Ok(ranges)
    }

    /// The labels of the rows that a box all but touches.
    pub fn touched_by(&self, ranges: &[[f64; 2]]) -> Vec<usize> {
        let touches = |&i: &usize| {
            let ends = self
                .rows
                .a
                .row(i)
                .into_iter()
                .zip(ranges)
                .map(|(a, range)| range.map(|end| a * end))
                .collect::<Vec<_>>();
            let most: f64 = ends.iter().map(|[a, b]| a.max(*b)).sum();
            self.rows.b[i] - most <= 1e-6 * ends.iter().map(|[a, b]| (a - b).abs()).sum::<f64>()
        };
        (0..self.rows.b.len()).filter(touches).filter_map(|i| self.rows.labels[i]).collect()
    }
}
