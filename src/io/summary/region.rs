//! A region in words.

use std::fmt::{self, Display, Formatter};

use super::{MOST_LISTED, counted, decimals, fixed, in_words};
use crate::flex::Stretch;
use crate::num::Vec2;
use crate::{Limit, Model, Region, Samples};

/// A boundary of more stretches than this is summarised by limit.
const MOST_STRETCHES: usize = 30;

/// A point of the true region may lie this share of its size outside the chords between samples.
const NEAR: f64 = 1e-3;

/// A summary with the extent and the limits that shape the boundary. `{:#}` lists every edge in full.
impl Display for Region {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.describe(f)?;
        let Some((_, exact)) = self.exact().filter(|_| !self.is_empty()) else { return Ok(()) };
        let count = counted(exact.points().len(), "vertex", "vertices");
        writeln!(f, "\nIn rational arithmetic it has {count}, which the JSON gives as fractions.")
    }
}

impl Region {
    fn describe(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(dimension) = self.dimension() else { return self.describe_conflict(f) };
        if self.axes().len() == 3 {
            return self.describe_solid(f);
        }
        let (corners, is_plane) = (self.corners(), self.axes().len() == 2);
        let shape = match dimension {
            0 => "a single point".into(),
            1 if corners.len() > 2 => "a curve".into(),
            1 => if is_plane { "a segment" } else { "an interval of active power" }.into(),
            _ => format!("a polygon of {} vertices", corners.len()),
        };
        writeln!(f, "The {} region is {shape}. Import is positive.", self.model)?;
        let [low, high] = Vec2::bounds(corners.iter().copied());
        let extent = (high - low).max_abs();
        let digits = decimals(if extent > 0.0 { extent } else { low.max_abs() }, 5);
        let number = |value: f64| fixed(value, digits);
        let range = |low: f64, high: f64| {
            if low == high { number(low) } else { format!("{} to {}", number(low), number(high)) }
        };
        writeln!(f, "  P                {} MW", range(low.x, high.x))?;
        if is_plane {
            writeln!(f, "  Q                {} Mvar", range(low.y, high.y))?;
        }
        if dimension == 2 {
            writeln!(f, "  area             {} MW·Mvar", fixed(self.area(), decimals(self.area(), 5)))?;
        }
        if let Some(samples) = self.samples() {
            writeln!(f, "  samples          {}", in_figures(samples))?;
        }
        if let Some(standing) = self.standing() {
            writeln!(f, "  standing         {standing}")?;
        }
        if let Some(point) = self.operating_point {
            let inside = self.contains(&[point.p_mw, point.q_mvar][..self.axes().len()]);
            let is_close = self.samples().is_some()
                && self.distance_to(&[point.p_mw, point.q_mvar]) <= NEAR * extent.max(NEAR * low.max_abs());
            let place = match (inside, is_close) {
                (true, _) => "an exchange inside the region",
                (false, true) => "an exchange at the edge of the region",
                (false, false) => "an exchange outside the region",
            };
            writeln!(
                f,
                "  operating point  {} MW, {} Mvar by AC power flow: {place}",
                number(point.p_mw),
                number(point.q_mvar)
            )?;
        }
        let pair =
            |v: Vec2| if is_plane { format!("({}, {})", number(v.x), number(v.y)) } else { number(v.x) };
        if self.is_drawn() {
            return Ok(());
        }
        let most = if f.alternate() { usize::MAX } else { 3 };
        if dimension == 2 { self.describe_boundary(f, most, pair) } else { self.describe_flat(f, most, pair) }
    }

    /// How a sampled region stands to what can be delivered.
    fn standing(&self) -> Option<&'static str> {
        match self.model {
            Model::Certified => Some("every point is proved to have an AC solution within all limits"),
            Model::Ac if self.is_convex => {
                Some("the vertices can be delivered, but points between them may not")
            }
            Model::Ac => Some("the vertices can be delivered; points between them are not proved"),
            Model::Socp => Some("no point outside can be delivered, but many inside cannot either"),
            Model::Minkowski => Some("what the devices could do without the grid's limits and losses"),
            _ if self.model.is_linear() => None,
            _ => Some("an approximation, without a guarantee"),
        }
    }

    /// Why it is empty, on one line.
    pub(in crate::io) fn why_empty(&self) -> String {
        match self.conflict() {
            _ if self.model == Model::DfPlus => "its own conditions cannot be met".into(),
            [] => "no setpoints meet the network's equations within all limits".into(),
            limits => format!("no setpoints keep {}", Limit::requirements(limits, MOST_LISTED)),
        }
    }

    fn describe_conflict(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "The {} region is empty. ", self.model)?;
        if matches!(self.model, Model::DfPlus) {
            return writeln!(f, "That does not mean that the grid has no feasible exchange.");
        }
        match self.conflict().len() {
            0 if self.model.is_linear() => writeln!(f, "The network's equations contradict each other.")?,
            0 => writeln!(f, "No setpoints of the devices meet its equations within all limits.")?,
            1 => writeln!(f, "No setpoints of the devices keep this limit:")?,
            count => writeln!(f, "No setpoints of the devices keep these {count} limits together:")?,
        }
        self.conflict().iter().try_for_each(|limit| writeln!(f, "  {}", limit.requirement()))
    }

    /// A region of three axes, by slices and by the limits that shape most facets.
    fn describe_solid(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (vertices, facets) = (counted(self.vertices().len(), "vertex", "vertices"), self.causes.len());
        writeln!(
            f,
            "The {} region in P, Q and V² has {vertices} and {facets} halfspaces. Import is positive.",
            self.model
        )?;
        let volume = self.volume.unwrap_or_default();
        writeln!(f, "  volume  {} MW·Mvar·p.u.²\n", fixed(volume, decimals(volume, 5)))?;
        let [low, high] = Vec2::bounds(self.corners());
        let digits = decimals((high - low).max_abs().max(1e-3 * low.max_abs()), 5);
        let range = |low: f64, high: f64| format!("{} to {}", fixed(low, digits), fixed(high, digits));
        writeln!(f, "  {:>8}  {:>22}  {:>22}  {:>14}", "V (p.u.)", "P (MW)", "Q (Mvar)", "area (MW·Mvar)")?;
        for (v, corners) in self.slices() {
            let [low, high] = Vec2::bounds(corners.iter().copied());
            writeln!(
                f,
                "  {v:8.4}  {:>22}  {:>22}  {:>14}",
                range(low.x, high.x),
                range(low.y, high.y),
                fixed(Vec2::area(&corners), digits)
            )?;
        }
        let mut ranked: Vec<_> = self.limits.iter().map(|limit| (0, limit)).collect();
        self.causes.iter().flat_map(|cause| cause.iter()).for_each(|&limit| ranked[limit].0 += 1);
        ranked.sort_by_key(|&(count, limit)| (limit.is_on_device(), std::cmp::Reverse(count)));
        let shown = if f.alternate() { ranked.len() } else { ranked.len().min(MOST_LISTED) };
        if shown > 0 {
            writeln!(f, "\nWhat shapes it, by the number of facets:")?;
        }
        ranked[..shown].iter().try_for_each(|(count, limit)| writeln!(f, "  {count:6}  {limit}"))?;
        if shown < ranked.len() { writeln!(f, "          and {} more", ranked.len() - shown) } else { Ok(()) }
    }

    /// The ends of a segment or an interval, or the limits that pin a point.
    fn describe_flat(
        &self,
        f: &mut Formatter<'_>,
        most: usize,
        pair: impl Fn(Vec2) -> String,
    ) -> fmt::Result {
        let of = |halfspaces: &[usize]| {
            let mut limits = Vec::new();
            for limit in halfspaces.iter().flat_map(|&halfspace| self.limits_of(halfspace)) {
                limits.extend((!limits.contains(&limit)).then_some(limit));
            }
            in_words(&limits, most)
        };
        let corners = self.corners();
        match corners[..] {
            _ if self.dimension() == Some(0) && self.limits.is_empty() => Ok(()),
            [low, high] if low != high => {
                let ends = if self.axes().len() == 1 { [0, 1] } else { [3, 1] };
                writeln!(f, "\nWhat shapes it:")?;
                writeln!(f, "  end at {}: {}", pair(low), of(&ends[..1]))?;
                writeln!(f, "  end at {}: {}", pair(high), of(&ends[1..]))?;
                if self.axes().len() == 2 { writeln!(f, "  along it: {}", of(&[0, 2])) } else { Ok(()) }
            }
            _ => writeln!(f, "\nWhat holds it: {}", of(&(0..self.causes.len()).collect::<Vec<_>>())),
        }
    }

    fn describe_boundary(
        &self,
        f: &mut Formatter<'_>,
        most: usize,
        pair: impl Fn(Vec2) -> String,
    ) -> fmt::Result {
        let stretches = self.stretches(f.alternate() || self.vertices().len() <= MOST_LISTED);
        if stretches.len() > MOST_STRETCHES && !f.alternate() {
            return self.describe_shares(f);
        }
        writeln!(f, "\nWhat shapes the boundary, counter-clockwise in (MW, Mvar):")?;
        let ends = |stretch: &Stretch| [0, stretch.path.len() - 1].map(|index| pair(stretch.path[index]));
        let width = stretches.iter().map(|stretch| ends(stretch)[0].len()).max().unwrap_or(0);
        for stretch in &stretches {
            let [from, to] = ends(stretch);
            let cause = match stretch.path.len() - 1 {
                edges if edges > 1 && stretch.is_on_devices() => {
                    format!("the devices' own limits, in {edges} edges")
                }
                _ => in_words(&stretch.limits, most),
            };
            if stretches.len() == 1 {
                return writeln!(f, "  all around: {cause}");
            }
            writeln!(f, "  {from:>width$} to {to:<width$}  {cause}")?;
        }
        Ok(())
    }

    /// The grid's limits by the share of the boundary's length that each helps to shape.
    fn describe_shares(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let corners = self.corners();
        let (mut lengths, mut on_devices, mut total) = (vec![0.0; self.limits.len()], 0.0, 0.0);
        for (edge, cause) in self.causes.iter().enumerate() {
            let length = (corners[(edge + 1) % corners.len()] - corners[edge]).length();
            total += length;
            if self.limits_of(edge).all(Limit::is_on_device) {
                on_devices += length;
            } else {
                cause.iter().for_each(|&limit| lengths[limit] += length);
            }
        }
        let mut ranked: Vec<_> =
            lengths.into_iter().zip(&self.limits).filter(|(length, _)| *length > 0.0).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        writeln!(f, "\nWhat shapes the boundary, by share of its length:")?;
        for (length, limit) in ranked.iter().take(MOST_LISTED) {
            writeln!(f, "  {:5.1} %  {limit}", 100.0 * length / total)?;
        }
        if ranked.len() > MOST_LISTED {
            writeln!(f, "           and {} more voltage limits or ratings", ranked.len() - MOST_LISTED)?;
        }
        if on_devices > 0.0 {
            writeln!(f, "  {:5.1} %  the devices' own limits alone", 100.0 * on_devices / total)?;
        }
        Ok(())
    }
}

fn in_figures(Samples { total, failed, rejected }: Samples) -> String {
    let rejected = rejected.map(|count| format!(", and {count} broke a limit")).unwrap_or_default();
    format!(
        "{total}, of which {} failed{rejected}",
        if failed > 0 { failed.to_string() } else { "none".into() }
    )
}
