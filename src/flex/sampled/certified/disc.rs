//! A disc of dispatches, and the check that every one of them has an AC solution within all limits.
//!
//! The disc is a centre and rings around it, each of as many dispatches. Two neighbours on a ring and the two
//! inside them make a cell, with one tangent for each branch. Every vertex needs a box of states
//! (`model::radial`) that holds for the tangents of all its cells. Then the boxes between the vertices,
//! interpolated, map into themselves too. The check does not care where dispatches and tangents came from.

use rayon::prelude::*;

use crate::grid::Link;
use crate::model::Fleet;
use crate::model::radial::{Flaw, Guess, Radial};
use crate::num::{Enclosure, Polygon, Vec2};

/// Each setpoint is enclosed this widely, as a share of its device's size. That takes in a point of the
/// device's true polygon, whose corners and sides floats can only come near.
const SETPOINT_ROOM: f64 = 1e-10;

/// For a vertex: the exchanges of its box, or why it has none.
pub(super) type Exchanges = Result<[Enclosure; 2], Flaw>;

/// A closed curve of dispatches, counter-clockwise.
pub(super) struct Ring {
    pub dispatches: Vec<Vec<Vec2>>,
    /// The slopes of the tangents in the cell inside each dispatch and the next.
    pub tangents: Vec<Vec<Vec2>>,
}

impl Ring {
    /// The tangents of the two cells beside a vertex.
    pub fn beside(&self, index: usize) -> [&[Vec2]; 2] {
        [index + self.tangents.len() - 1, index].map(|cell| &self.tangents[cell % self.tangents.len()][..])
    }
}

pub(super) struct Disc {
    pub centre: Vec<Vec2>,
    /// From the rim inwards.
    pub rings: Vec<Ring>,
}

/// The dispatch at a share of the way from one to another.
pub(super) fn between(from: &[Vec2], to: &[Vec2], share: f64) -> Vec<Vec2> {
    from.iter().zip(to).map(|(from, &to)| Vec2::towards(*from, to, share)).collect()
}

impl Disc {
    /// The dispatch at a place: so many vertices around (x), and so many rings in from the rim (y).
    pub fn dispatch(&self, Vec2 { x, y }: Vec2) -> Vec<Vec2> {
        let [outer, inner] = [0, 1].map(|next| match self.rings.get(y as usize + next) {
            Some(Ring { dispatches, .. }) => {
                let [a, b] = [0, 1].map(|next| &dispatches[(x as usize + next) % dispatches.len()]);
                between(a, b, x.fract())
            }
            None => self.centre.clone(),
        });
        between(&outer, &inner, y.fract())
    }
}

pub(super) struct Checker<'a> {
    pub floats: Radial<'a, f64>,
    enclosures: Radial<'a, Enclosure>,
    pub polygons: Vec<Polygon>,
    /// Gives each vertex its own tangents in place of its cells', which is not sound.
    #[cfg(test)]
    pub is_weakened: bool,
}

impl<'a> Checker<'a> {
    pub fn new(fleet: &Fleet<'a>, links: &[Link]) -> crate::Result<Self> {
        Ok(Self {
            floats: Radial::new(fleet.grid, links),
            enclosures: Radial::new(fleet.grid, links),
            polygons: fleet.bounded()?,
            #[cfg(test)]
            is_weakened: false,
        })
    }

    /// Looks for a vertex's box near a guess of its power flow.
    pub fn enclose(&self, dispatch: &[Vec2], guess: &Guess, tangents: &[&[Vec2]]) -> Exchanges {
        #[cfg(test)]
        let own = [&guess.slopes[..]];
        #[cfg(test)]
        let tangents = if self.is_weakened { &own } else { tangents };
        let setpoints = self.polygons.iter().zip(dispatch).map(|(polygon, &setpoint)| {
            let (Vec2 { x, y }, [low, high]) = (polygon.nearest(setpoint), polygon.bounds());
            [x, y].map(|power| {
                Enclosure::from(power).widened(SETPOINT_ROOM * low.max_abs().max(high.max_abs()))
            })
        });
        self.enclosures.enclose(setpoints, guess, tangents)
    }

    fn vertex(&self, dispatch: &[Vec2], tangents: &[&[Vec2]]) -> Exchanges {
        self.enclose(dispatch, &self.floats.guess(dispatch).ok_or(Flaw::Diverges)?, tangents)
    }

    /// Checks the centre against all the cells inside the innermost ring.
    pub fn centre(&self, centre: &[Vec2], innermost: &Ring) -> Exchanges {
        self.vertex(centre, &innermost.tangents.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }

    /// Checks every vertex against every cell that it belongs to. Returns the exchanges along the rim.
    pub fn check(&self, Disc { centre, rings }: &Disc) -> Option<Vec<[Enclosure; 2]>> {
        let count = rings.first()?.dispatches.len();
        if count < 3
            || rings.iter().any(|ring| ring.dispatches.len() != count || ring.tangents.len() != count)
        {
            return None;
        }
        let ring = |level: usize| {
            let vertex = |(index, dispatch): (usize, &Vec<Vec2>)| {
                let cells = rings[level.saturating_sub(1)..=level].iter().flat_map(|ring| ring.beside(index));
                self.vertex(dispatch, &cells.collect::<Vec<_>>())
            };
            rings[level].dispatches.par_iter().enumerate().map(vertex).collect::<Result<Vec<_>, _>>().ok()
        };
        self.centre(centre, rings.last()?).ok()?;
        (1..rings.len()).try_for_each(|level| ring(level).map(drop))?;
        ring(0)
    }
}
