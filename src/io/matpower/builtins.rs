//! The functions of MATLAB and of MATPOWER that a case may call.

use super::matrix::{Matrix, Outcome};

/// The names that each of MATPOWER's index functions returns, in order, and their values.
const INDEX_FUNCTIONS: [(&str, &str, &[u8]); 4] = [
    (
        "idx_bus",
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
        &[1, 2, 3, 4, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17],
    ),
    (
        "idx_brch",
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST \
         ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
        &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 14, 15, 16, 17, 18, 19, 12, 13, 20, 21],
    ),
    (
        "idx_gen",
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN \
         PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 22, 23, 24, 25, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21],
    ),
    ("idx_cost", "PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST", &[1, 2, 1, 2, 3, 4, 5]),
];

/// Calls that only print, check or set up the display.
pub(super) const HARMLESS: [&str; 9] =
    ["assert", "disp", "display", "fprintf", "printf", "warning", "clc", "format", "close"];

/// What an index function such as `idx_bus` returns.
pub(super) fn indices(function: &str) -> Option<&'static [u8]> {
    INDEX_FUNCTIONS.iter().find(|known| known.0 == function).map(|known| known.2)
}

/// What `define_constants` defines.
pub(super) fn constants() -> impl Iterator<Item = (&'static str, u8)> {
    INDEX_FUNCTIONS.iter().flat_map(|(_, names, values)| names.split(' ').zip(values.iter().copied()))
}

fn real_function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "exp" => f64::exp,
        "log" => f64::ln,
        "log10" => f64::log10,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "sind" => |x| x.to_radians().sin(),
        "cosd" => |x| x.to_radians().cos(),
        "tand" => |x| x.to_radians().tan(),
        "acosd" => |x| x.acos().to_degrees(),
        "round" => f64::round,
        "floor" => f64::floor,
        "ceil" => f64::ceil,
        "fix" => f64::trunc,
        "double" => |x| x,
        _ => return None,
    })
}

fn constant(name: &str) -> Option<f64> {
    Some(match name {
        "zeros" | "false" => 0.0,
        "ones" | "true" => 1.0,
        "Inf" | "inf" => f64::INFINITY,
        "NaN" | "nan" => f64::NAN,
        "pi" => std::f64::consts::PI,
        _ => return None,
    })
}

pub(super) fn call(name: &str, arguments: &[&Matrix]) -> Outcome {
    let test = |m: &Matrix, test: &dyn Fn(f64) -> bool| Ok(m.map(|x| test(x).into()).into_logical());
    if let Some(value) = constant(name) {
        let [rows, columns] = dimensions(arguments)?;
        return Ok(Matrix {
            logical: matches!(name, "true" | "false"),
            ..Matrix::from_fn(rows, columns, |_, _| value)?
        });
    }
    if let (Some(function), [m]) = (real_function(name), arguments) {
        let result = m.map(function);
        return match m.entries.iter().zip(&result.entries).find(|(x, y)| y.is_nan() && !x.is_nan()) {
            Some((x, _)) => Err(format!("{name}({x}) is not a real number")),
            None => Ok(result),
        };
    }
    match (name, arguments) {
        ("eps", []) => Ok(Matrix::scalar(f64::EPSILON)),
        ("isinf", [m]) => test(m, &f64::is_infinite),
        ("isnan", [m]) => test(m, &f64::is_nan),
        ("isempty", [m]) => Ok(Matrix::scalar(m.entries.is_empty().into()).into_logical()),
        ("ismember", [m, set]) => {
            let mut sorted: Vec<f64> = set.entries.iter().filter(|x| !x.is_nan()).copied().collect();
            sorted.sort_by(f64::total_cmp);
            test(m, &|x| sorted.get(sorted.partition_point(|&y| y < x)) == Some(&x))
        }
        ("numel", [m]) => Ok(Matrix::scalar(m.entries.len() as f64)),
        ("length", [m]) => Ok(Matrix::scalar(m.rows.max(m.columns).min(m.entries.len()) as f64)),
        ("size", [m]) => Ok(Matrix::row(vec![m.rows as f64, m.columns as f64])),
        ("size", [m, axis]) => call("size", &[m])?.pick(&axis.places()?),
        ("find", [m]) => {
            let places =
                m.by_column().zip(1..).filter(|entry| entry.0 != 0.0).map(|entry| f64::from(entry.1));
            let found = Matrix::row(places.collect());
            Ok(if m.rows == 1 { found } else { found.transposed() })
        }
        ("sum", [m]) => reduce(m, 0.0, |a, b| a + b),
        ("any", [m]) => reduce(m, 0.0, |a, b| (a != 0.0 || b.abs() > 0.0).into()).map(Matrix::into_logical),
        ("all", [m]) => reduce(m, 1.0, |a, b| (a != 0.0 && b != 0.0).into()).map(Matrix::into_logical),
        ("max", [m]) if !m.entries.is_empty() => reduce(m, f64::NAN, f64::max),
        ("min", [m]) if !m.entries.is_empty() => reduce(m, f64::NAN, f64::min),
        ("max", [a, b]) => a.zip(b, f64::max),
        ("min", [a, b]) => a.zip(b, f64::min),
        ("repmat", [m, counts @ ..]) => {
            let [down, across] = dimensions(counts)?;
            let (rows, columns) = (m.rows.saturating_mul(down), m.columns.saturating_mul(across));
            Matrix::from_fn(rows, columns, |i, j| m.get(i % m.rows, j % m.columns))
        }
        (_, []) => Err(format!("{name} is not a matrix that has been defined")),
        _ => Err(format!(
            "{name}(...) is neither a variable nor, with these arguments, a call that is understood"
        )),
    }
}

/// The size in `ones()`, `ones(n)`, `ones(m, n)` and `ones([m n])`.
fn dimensions(arguments: &[&Matrix]) -> Outcome<[usize; 2]> {
    let sizes: Vec<f64> = arguments.iter().flat_map(|m| &m.entries).take(3).copied().collect();
    match sizes[..] {
        _ if sizes.iter().any(|size| size.fract() != 0.0) => Err("a size must be a whole number".into()),
        [] => Ok([1, 1]),
        [size] => Ok([size as usize; 2]),
        [rows, columns] => Ok([rows as usize, columns as usize]),
        _ => Err("only matrices of two dimensions are understood".into()),
    }
}

/// Folds a vector to a number, and a matrix to a row.
fn reduce(m: &Matrix, start: f64, fold: impl Fn(f64, f64) -> f64) -> Outcome {
    if m.rows == 1 || (m.rows, m.columns) == (0, 0) {
        return Ok(Matrix::scalar(m.entries.iter().copied().fold(start, fold)));
    }
    Matrix::from_fn(1, m.columns, |_, j| (0..m.rows).map(|i| m.get(i, j)).fold(start, &fold))
}
