//! Fourier-Motzkin elimination, with Chernikov's rules and the removal of redundant rows at each step.
//!
//! Each row carries its history: the original rows that it is a sum of. Chernikov's first rule drops a row
//! whose history has over k + 1 members after k steps. That count is unsound once rows are also removed by
//! linear programs, so the rank of the history takes its place; `notes/projection.md` shows why.

use super::Problem;
use crate::num::{Bits, Number};
use crate::polyhedron::check_size;
use crate::solve::Attempt;
use crate::solve::echelon::Echelon;
use crate::solve::redundancy::needed_rows;

pub(super) fn facets<N: Number>(
    Problem { rows: originals, kept, mut inside, tolerance, budget }: Problem<N>,
) -> Attempt<Vec<Vec<N>>> {
    let mut rows: Vec<_> = needed_rows(&originals, &inside, tolerance, budget)?
        .into_iter()
        .map(|row| originals[row].clone())
        .collect();
    let originals = rows.clone();
    let mut histories: Vec<_> =
        (0..rows.len()).map(|own| Bits::from_fn(rows.len(), |row| row == own)).collect();
    let total = inside.len() - kept;
    for step in 1..=total {
        budget.step("Fourier-Motzkin elimination", Some((step - 1, total)), rows.len())?;
        let with_sign = |column: usize, sign: i8| {
            (0..rows.len())
                .filter(|&row| rows[row][column].sign(tolerance / 100.0) == sign)
                .collect::<Vec<_>>()
        };
        let growth = |&column: &usize| {
            with_sign(column, 1).len() * with_sign(column, -1).len() + with_sign(column, 0).len()
        };
        let column = (kept..inside.len()).min_by_key(growth).unwrap_or(kept);
        let [negative, zero, positive] = [-1, 0, 1].map(|sign| with_sign(column, sign));
        check_size(positive.len().saturating_mul(negative.len()) / 16, inside.len())?;

        let is_narrow = |history: &Bits| {
            let mut span = Echelon::new(tolerance);
            history.len() <= step + 1
                || history.iter().filter(|&row| span.insert(originals[row].clone())).nth(step + 1).is_none()
        };
        let mut sums: Vec<_> = zero.iter().map(|&row| (histories[row].clone(), [row; 2])).collect();
        for &p in &positive {
            budget.check_interim(sums.len())?;
            sums.extend(
                negative
                    .iter()
                    .map(|&n| (histories[p].or(&histories[n]), [p, n]))
                    .filter(|(history, _)| is_narrow(history)),
            );
        }
        // The second rule: a row whose history includes another's says no more than that one.
        sums.sort_by_key(|(history, _)| history.len());
        let (mut next, mut next_histories) = (Vec::new(), Vec::<Bits>::new());
        for (history, [p, n]) in sums {
            if !next_histories.iter().any(|other| other.is_subset(&history)) {
                let mut row = if p == n {
                    rows[p].clone()
                } else {
                    N::combine(&rows[n][column].negated(), &rows[p], &rows[p][column], &rows[n])
                };
                row.remove(column);
                next.push(row);
                next_histories.push(history);
                budget.check_time()?;
            }
        }
        inside.remove(column);
        let needed = needed_rows(&next, &inside, tolerance, budget)?;
        (rows, histories) =
            needed.into_iter().map(|row| (next[row].clone(), next_histories[row].clone())).unzip();
    }
    Ok(rows)
}
