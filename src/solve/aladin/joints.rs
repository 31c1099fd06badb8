//! The joints of a chain's successive stages in the coupled QP.
//!
//! There each stage's ports answer their prices linearly, by its compliance W. The prices that close the joints then
//! solve a block-tridiagonal system, which the chain eliminates on its own. What is left concerns only its borders.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::dense::Symmetric;

pub(super) struct Joints {
    /// Each stage's, with `states` ports for its start, as many for its end, and then its `borders`.
    compliances: Vec<DMatrix<f64>>,
    states: usize,
    borders: usize,
    /// For each joint, the inverse of its pivot block.
    pivots: Vec<DMatrix<f64>>,
    /// The negative eigenvalues of the whole system.
    pub negative: usize,
}

impl Joints {
    /// `None` if a pivot block is singular.
    pub fn new(compliances: Vec<DMatrix<f64>>, states: usize) -> Option<Self> {
        let (n, mut pivots, mut negative) = (states, Vec::new(), 0);
        for pair in compliances.windows(2) {
            let mut pivot = pair[0].view((n, n), (n, n)) + pair[1].view((0, 0), (n, n));
            if let Some(last) = pivots.last() {
                pivot -= pair[0].view((n, 0), (n, n)) * last * pair[0].view((0, n), (n, n));
            }
            let factors = Symmetric::new(pivot)?;
            negative += factors.negative;
            pivots.push(factors.inverse(n));
        }
        Some(Self { borders: compliances[0].nrows() - 2 * n, compliances, states, pivots, negative })
    }

    /// The number of borders at all stages together.
    pub fn size(&self) -> usize {
        self.borders * self.compliances.len()
    }

    /// The prices of each stage's start and end ports that close all joints, for each column of the ports' values.
    fn closing(&self, values: &[DMatrix<f64>]) -> Vec<DMatrix<f64>> {
        let (n, mut joints) = (self.states, Vec::<DMatrix<f64>>::new());
        for (index, pivot) in self.pivots.iter().enumerate() {
            let mut gap = values[index].rows(n, n) - values[index + 1].rows(0, n);
            if let Some(last) = joints.last() {
                gap += self.compliances[index].view((n, 0), (n, n)) * last;
            }
            joints.push(pivot * gap);
        }
        for index in (1..joints.len()).rev() {
            let carried =
                &self.pivots[index - 1] * (self.compliances[index].view((0, n), (n, n)) * &joints[index]);
            joints[index - 1] += carried;
        }
        let mut prices = vec![DMatrix::zeros(2 * n, values[0].ncols()); values.len()];
        for (index, joint) in joints.iter().enumerate() {
            prices[index].rows_mut(n, n).copy_from(joint);
            prices[index + 1].rows_mut(0, n).copy_from(&-joint);
        }
        prices
    }

    /// Where the borders end up, stage by stage, once the joints close from these values of the ports.
    pub fn at_borders(&self, values: &[DMatrix<f64>]) -> Vec<f64> {
        let (n, m) = (self.states, self.borders);
        let mut all = DMatrix::zeros(self.size(), values[0].ncols());
        for (index, prices) in self.closing(values).into_iter().enumerate() {
            let moved = self.compliances[index].view((2 * n, 0), (m, 2 * n)) * prices;
            all.rows_mut(index * m, m).copy_from(&(values[index].rows(2 * n, m) - moved));
        }
        all.data.into()
    }

    /// How far each border falls for a unit of each border's price, column by column.
    pub fn compliance(&self) -> Vec<f64> {
        let columns = |priced: usize| {
            let own = |(stage, all): (usize, &DMatrix<f64>)| {
                all.columns(2 * self.states, self.borders) * f64::from(stage == priced)
            };
            self.at_borders(&self.compliances.iter().enumerate().map(own).collect::<Vec<_>>())
        };
        (0..self.compliances.len()).into_par_iter().flat_map_iter(columns).collect()
    }

    /// The changes of all of each stage's prices, from the ports' values and the changes at the borders.
    pub fn price_steps(&self, values: &[DMatrix<f64>], at_borders: &[f64]) -> Vec<Vec<f64>> {
        let (n, m) = (self.states, self.borders);
        let own = |stage: usize| &at_borders[stage * m..][..m];
        let moved = |stage: usize| {
            let moved = &values[stage]
                - self.compliances[stage].columns(2 * n, m) * DVector::from_column_slice(own(stage));
            DMatrix::from_columns(&[moved])
        };
        let closing = self.closing(&(0..values.len()).map(moved).collect::<Vec<_>>());
        closing.iter().enumerate().map(|(stage, prices)| [prices.as_slice(), own(stage)].concat()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_prices_close_every_joint_and_the_borders_follow_their_compliance() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut matrix = |rows, columns| DMatrix::from_fn(rows, columns, |_, _| random.f64_inclusive() - 0.5);
        let compliances: Vec<_> = (0..4).map(|_| matrix(7, 7)).map(|half| half.transpose() + half).collect();
        let (values, steps) = (Vec::from_iter((0..4).map(|_| matrix(7, 1))), matrix(12, 1));
        let joints = Joints::new(compliances.clone(), 2).unwrap();

        let prices = joints.price_steps(&values, steps.as_slice());
        let after = |stage: usize| {
            &values[stage] - &compliances[stage] * DMatrix::from_vec(7, 1, prices[stage].clone())
        };
        let borders = DMatrix::from_vec(12, 1, joints.at_borders(&values))
            - DMatrix::from_vec(12, 12, joints.compliance()) * steps;
        for stage in 0..4 {
            assert!(stage == 3 || (after(stage).rows(2, 2) - after(stage + 1).rows(0, 2)).amax() < 1e-8);
            assert!((after(stage).rows(4, 3) - borders.rows(3 * stage, 3)).amax() < 1e-8);
        }
    }
}
