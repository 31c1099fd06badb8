//! All methods of projection, exact and floating, give one least description of any small polyhedron.

#![no_main]

use flexhull::{Conversion, HPolyhedron, Options, Projection, Rational, Row};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [shape, kept, entries @ ..] = bytes else { return };
    let variables = 1 + usize::from(shape % 6);
    let keep: Vec<_> = (0..usize::from(*kept) % (variables + 1)).collect();
    let mut set = HPolyhedron::new(variables);
    for row in entries.chunks_exact(variables + 1).take(12) {
        let number = |byte: u8| Rational::from_integer((i32::from(byte % 7) - 3).into());
        let (terms, bound) = (row[1..].iter().copied().map(number).enumerate(), number(row[0]));
        set.push(if row[0] >= 240 { Row::equal(terms, bound) } else { Row::at_most(terms, bound) }).unwrap();
    }
    let mut options = Options::default();
    (options.projection, options.conversion) = (Projection::Vertex, Conversion::ReverseSearch);
    let (expected, floating) = (set.project_with(&keep, &options).unwrap(), set.cast::<f64>().unwrap());
    options.conversion = Conversion::Auto;
    for method in [Projection::Vertex, Projection::FourierMotzkin, Projection::Esp, Projection::Hull] {
        options.projection = method;
        let shadow = set.project_with(&keep, &options).unwrap();
        assert!(
            shadow.rows().len() == expected.rows().len() && shadow.equals(&expected).unwrap(),
            "{method}\n{}",
            set.to_cdd()
        );
        let shadow = floating.project_with(&keep, &options).unwrap();
        assert_eq!(shadow.rows().len(), expected.rows().len(), "floating {method}\n{}", set.to_cdd());
    }
});
