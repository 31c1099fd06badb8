//! A radial grid with each branch turned away from its reference bus.

use super::{Control, Grid};

/// A branch between the bus nearer to the interconnection and the one further out.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Link {
    pub branch: usize,
    pub parent: usize,
    pub child: usize,
    /// Whether the file's from end, which has the tap, is at the parent.
    pub is_forward: bool,
}

impl Link {
    /// What a branch has at its from end and at its to end, as at the parent and at the child.
    pub fn turned<T>(&self, [from, to]: [T; 2]) -> [T; 2] {
        if self.is_forward { [from, to] } else { [to, from] }
    }
}

/// Every branch after the one that feeds it; or else the index of a branch that closes a loop, or a path
/// between two reference buses.
pub(crate) fn links(grid: &Grid) -> Result<Vec<Link>, usize> {
    let mut at_bus = vec![Vec::new(); grid.buses.len()];
    for (index, branch) in grid.branches.iter().enumerate() {
        branch.ends.into_iter().for_each(|end| at_bus[end].push(index));
    }
    let mut is_reached: Vec<_> = grid.buses.iter().map(|bus| bus.control == Control::Reference).collect();
    let mut pending: Vec<_> =
        (0..grid.buses.len()).filter(|&bus| is_reached[bus]).map(|bus| (bus, None)).collect();
    let mut links = Vec::with_capacity(grid.branches.len());
    while let Some((parent, feed)) = pending.pop() {
        for &branch in at_bus[parent].iter().filter(|&&branch| Some(branch) != feed) {
            let [from, to] = grid.branches[branch].ends;
            let child = if from == parent { to } else { from };
            if std::mem::replace(&mut is_reached[child], true) {
                return Err(branch);
            }
            links.push(Link { branch, parent, child, is_forward: from == parent });
            pending.push((child, Some(branch)));
        }
    }
    Ok(links)
}
