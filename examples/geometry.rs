//! The geometry alone: `cargo run --example geometry --no-default-features`.
//!
//! A store holds 2 MWh of at most 4, and moves up to 1.5 MWh in each of three hours. Which pairs of a first
//! hour's output and a total output can it deliver?

use flexhull::{Answer, HPolyhedron, Rational, Row};

fn main() -> flexhull::Result<()> {
    let number = |numerator: i32, denominator: i32| Rational::new(numerator.into(), denominator.into());
    let mut schedules = HPolyhedron::with_variables(["first", "second", "third", "total"]);
    for hour in 0..3 {
        for sign in [1, -1] {
            schedules.push(Row::at_most([(hour, number(sign, 1))], number(3, 2)))?;
            schedules
                .push(Row::at_most((0..=hour).map(|earlier| (earlier, number(sign, 1))), number(2, 1)))?;
        }
    }
    schedules.push(Row::equal(
        (0..3).map(|hour| (hour, number(1, 1))).chain([(3, number(-1, 1))]),
        number(0, 1),
    ))?;

    let offer = schedules.project(&[0, 3])?;
    print!("{}{}", offer.to_cdd(), offer.to_v()?.to_cdd());
    if let Answer::Finite(area) = offer.volume()? {
        println!("The area is exactly {area}.");
    }
    if let Some(witness) = offer.point_outside(&[number(3, 2), number(-2, 1)])? {
        println!("It cannot give 1.5 first and -2 in all: that breaks row {}.", witness.row + 1);
    }
    Ok(())
}
