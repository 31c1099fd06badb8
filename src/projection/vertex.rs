//! Projection by vertex enumeration: list the generators, drop coordinates, and take the hull.

use crate::num::Int;
use crate::polyhedron::Span;
use crate::polyhedron::conversion::Kind;
use crate::solve::{Attempt, Budget};
use crate::{HPolyhedron, Options, Scalar};

pub(super) fn shadow<T: Scalar>(
    set: &HPolyhedron<T>,
    keep: &[usize],
    options: &Options,
    budget: &Budget,
) -> Attempt<HPolyhedron<T>> {
    let mut images = [std::collections::BTreeSet::new(), std::collections::BTreeSet::new()];
    let mut receiver = |generator: Vec<Int>, is_line: bool| {
        let mut image: Vec<_> = std::iter::once(0)
            .chain(keep.iter().map(|variable| variable + 1))
            .map(|at| generator[at].clone())
            .collect();
        Int::make_primitive(&mut image);
        images[usize::from(is_line)].insert(image);
        crate::polyhedron::check_size(images[0].len(), keep.len())
    };
    set.span()?.convert_into(
        Kind::Rows,
        set.ambient_dimension() + 1,
        options.conversion,
        &budget.interim(),
        &mut receiver,
    )?;
    let [one_way, both_ways] = images.map(Vec::from_iter);
    let (rows, _) = Span { both_ways, one_way }.convert_within(
        Kind::Generators,
        keep.len() + 1,
        set.rounding(),
        options,
        budget,
    )?;
    Ok(set.subspace(keep).bounded_by(&rows)?)
}
