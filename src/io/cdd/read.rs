//! Reads a cdd or lrs file as people and programs write them.
//!
//! Nothing is allocated for what a header claims: rows are stored as they are read, and then counted.

use super::number::{self, Fault, MOST_DIGITS};
use super::{CddFile, Description};
use crate::io::text::quoted;
use crate::polyhedron::{MOST_ENTRIES, MOST_VARIABLES};
use crate::{Error, HPolyhedron, Origin, Result, Row, Scalar, VPolyhedron};

const NUMBER_TYPES: [&str; 3] = ["integer", "rational", "real"];

/// The options of lrs and cddlib. Before `begin`, any other line is a name or a remark.
const KNOWN_OPTIONS: &str = "adjacency allbases bound cache debug digits dual-simplex dualperturb eliminate estimates \
    extract facet_listing find_interior geometric incidence input_adjacency input_incidence lexmax lexmin lponly \
    maxcobases maxcutoff maxdepth maximize maxincidence maxindex maxoutput mincutoff mindepth minimize minindex \
    mixcutoff noredundcheck preprojection printcobasis printslack project random redund redund_list restart \
    startingcobasis strict_inequality testlin threads tope_listing truncate verbose vertex_listing volume voronoi";

/// The digits that all numbers of a file may have together, with their exponents written out.
const MOST_DIGITS_IN_ALL: usize = 500_000_000;

/// The 17 digits that print a float take this many bits. A longer number was not a float.
const FLOAT_BITS: usize = 57;

/// A line that is neither blank nor a comment.
#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    text: &'a str,
}

impl<'a> Line<'a> {
    fn words(self) -> impl Iterator<Item = (usize, &'a str)> {
        self.text.split_whitespace().map(move |word| (self.number, word))
    }

    fn keyword(self) -> String {
        self.words().next().map_or_else(String::new, |(_, word)| word.to_ascii_lowercase())
    }

    fn is(self, keyword: &str) -> bool {
        self.words().next().is_some_and(|(_, word)| word.eq_ignore_ascii_case(keyword))
    }
}

fn lines(text: &str) -> Vec<Line<'_>> {
    let without_comment = |(text, number): (&'_ str, usize)| {
        // lrs writes ***** where it does not know the number of rows yet.
        let mut words = text.split_whitespace().skip(2);
        let is_header = text.trim_start().starts_with("*****")
            && words.next().is_some_and(|word| NUMBER_TYPES.contains(&word));
        (if is_header { text.len() } else { text.find(['*', '%']).unwrap_or(text.len()) }, number)
    };
    let cut = text.lines().zip(1..).map(|line| (line.0, without_comment(line)));
    cut.map(|(text, (end, number))| Line { number, text: text[..end].trim() })
        .filter(|line| !line.text.is_empty())
        .collect()
}

/// The words after a `begin`, up to the end of the lines.
fn words_from<'a>(lines: &'a [Line]) -> impl Iterator<Item = (usize, &'a str)> {
    // With printcobasis, lrs puts lines such as "V#1 R#0 B#1 ..." among the rows.
    lines
        .iter()
        .filter(|line| !line.text.starts_with("V#") && !line.text.starts_with("F#"))
        .flat_map(|line| line.words())
        .skip(1)
}

pub(super) fn parse<T: Scalar>(text: &str, file: &Origin) -> Result<CddFile<T>> {
    let lines = lines(text);
    let begins: Vec<_> = (0..lines.len()).filter(|&at| lines[at].is("begin")).collect();
    // cddlib follows a polyhedron with blocks of incidences, whose header has no number type.
    let is_matrix = |at: &usize| {
        words_from(&lines[*at..])
            .nth(2)
            .is_some_and(|(_, word)| NUMBER_TYPES.contains(&word.to_ascii_lowercase().as_str()))
    };
    let Some(&begin) = begins.iter().rfind(|at| is_matrix(at)).or(begins.first()) else {
        return Err(file.error("this is not a cdd or lrs file: it has no line `begin`"));
    };
    let block = Block::<T>::read(&lines[begin..], file)?;

    // The block's own options stand after its "representation" line, if an earlier block has had one.
    let says_kind =
        |line: &Line| ["h-representation", "v-representation", "hull"].contains(&line.keyword().as_str());
    let earlier = begins.iter().copied().rfind(|&at| at < begin);
    let start = earlier.map_or(0, |earlier| {
        (earlier..begin).rfind(|&at| says_kind(&lines[at]) || lines[at].is("end")).unwrap_or(earlier)
    });
    let after = &lines[lines.partition_point(|line| line.number <= block.end_line)..];
    let after = &after[..after.iter().position(|line| line.is("begin")).unwrap_or(after.len())];
    let kind = lines[..begin]
        .iter()
        .chain(after.iter().filter(|line| line.is("hull")))
        .rfind(|line| says_kind(line));
    let mut settings = Settings {
        file,
        rows: block.rows.len(),
        variables: block.columns - 1,
        linear: Vec::new(),
        nonnegative: None,
        kept: None,
        options: Vec::new(),
    };
    settings.read(&lines[start..begin], false)?;
    settings.read(after, true)?;

    let rounded = block.rounded.map(|line| file.at(line));
    let description = if kind.is_some_and(|line| !line.is("h-representation")) {
        settings.options.extend(settings.nonnegative.map(|line| (file.at(line), "nonnegative".to_owned())));
        Description::Generators(block.generators(&settings)?)
    } else {
        Description::Rows(block.rows(&settings)?)
    };
    Ok(CddFile { description, kept: settings.kept, options: settings.options, rounded })
}

struct Block<T> {
    columns: usize,
    /// Each row's line, and its entries that are not zero.
    rows: Vec<(usize, Vec<(usize, T)>)>,
    end_line: usize,
    /// The first line with a number that has more digits than its scalar keeps.
    rounded: Option<usize>,
}

fn over_limit(origin: Origin, cause: String) -> Error {
    Error::Limit(format!("{origin}: {cause}"))
}

impl<T: Scalar> Block<T> {
    fn read(lines: &[Line], file: &Origin) -> Result<Self> {
        let mut words = words_from(lines);
        let header: Vec<_> = words.by_ref().take(3).collect();
        let origin = file.at(header.first().map_or(lines[0].number, |word| word.0));
        let count = |word: &str| {
            word.bytes().all(|byte| byte.is_ascii_digit()).then(|| word.parse().unwrap_or(usize::MAX))
        };
        let parsed = match header[..] {
            [(_, rows), (_, columns), (_, kind)]
                if NUMBER_TYPES.contains(&kind.to_ascii_lowercase().as_str()) =>
            {
                let claimed = if rows.starts_with('*') { Some(None) } else { count(rows).map(Some) };
                claimed.zip(count(columns).filter(|&columns| columns > 0))
            }
            _ => None,
        };
        let Some((claimed, columns)) = parsed else {
            return Err(origin.error(
                "after `begin` come the number of rows, the number of columns, and integer, rational or real",
            ));
        };
        if columns - 1 > MOST_VARIABLES {
            return Err(over_limit(
                origin,
                format!("{} columns are over the limit of {MOST_VARIABLES} variables", header[1].1),
            ));
        }

        let (mut rows, mut entries, mut digits) = (Vec::<(usize, Vec<_>)>::new(), 0, 0);
        // The first row that starts in the middle of a line: where a number is missing or spare, if any is.
        let (mut last_line, mut out_of_step) = (header[2].0, None);
        let mut rounded = None;
        let end_line = loop {
            let Some((line, word)) = words.next() else {
                return Err(file.at(last_line).error("the block has no `end`: is the file cut short?"));
            };
            if word.eq_ignore_ascii_case("end") {
                break line;
            }
            let (numerator, denominator) = number::parse(word).map_err(|fault| match fault {
                Fault::NotANumber => file.at(line).error(format!("{} is not a number", quoted(word))),
                Fault::TooLong => {
                    over_limit(file.at(line), format!("a number is over the limit of {MOST_DIGITS} digits"))
                }
            })?;
            digits += (numerator.bits() + denominator.bits()) / 3;
            if entries == MOST_ENTRIES || digits > MOST_DIGITS_IN_ALL {
                return Err(over_limit(
                    file.at(line),
                    format!(
                        "the block is over the limit of {MOST_ENTRIES} entries or {MOST_DIGITS_IN_ALL} digits"
                    ),
                ));
            }
            if entries % columns == 0 {
                out_of_step = out_of_step.or(rows.last().map(|row| row.0).filter(|_| line == last_line));
                rows.push((line, Vec::new()));
            }
            if let Some((_, row)) = rows.last_mut().filter(|_| !numerator.is_zero()) {
                let value = T::from_fraction(&numerator, &denominator);
                if !value.is_number() || value.is_zero() {
                    return Err(file
                        .at(line)
                        .error(format!("{} is beyond the range of floating point", quoted(word))));
                }
                if !T::EXACT && rounded.is_none() && numerator.bits() > FLOAT_BITS {
                    let (top, bottom) = value.fraction();
                    rounded = (&top * &denominator != &bottom * &numerator).then_some(line);
                }
                row.push((entries % columns, value));
            }
            (entries, last_line) = (entries + 1, line);
        };
        if entries % columns != 0 {
            let line = out_of_step.unwrap_or(last_line);
            return Err(file
                .at(line)
                .error(format!("a row here does not have the {columns} numbers that the header announces")));
        } else if claimed.is_some_and(|claimed| claimed != rows.len()) {
            return Err(origin.error(format!(
                "the header announces {} rows of {columns} numbers, but the block has {}",
                header[0].1,
                rows.len()
            )));
        }
        Ok(Self { columns, rows, end_line, rounded })
    }

    fn rows(self, settings: &Settings) -> Result<HPolyhedron<T>> {
        let mut set = HPolyhedron::new(settings.variables);
        for (index, (_, mut entries)) in self.rows.into_iter().enumerate() {
            let bound = if entries.first().is_some_and(|entry| entry.0 == 0) {
                entries.remove(0).1
            } else {
                T::zero()
            };
            let terms = entries.into_iter().map(|(column, entry)| (column - 1, -entry));
            set.push(if settings.is_linear(index) {
                Row::equal(terms, bound)
            } else {
                Row::at_most(terms, bound)
            })?;
        }
        for variable in (0..settings.variables).filter(|_| settings.nonnegative.is_some()) {
            set.push(Row::at_most([(variable, -T::one())], T::zero()))?;
        }
        Ok(set)
    }

    fn generators(self, settings: &Settings) -> Result<VPolyhedron<T>> {
        let (mut set, has_rows) = (VPolyhedron::new(settings.variables), !self.rows.is_empty());
        for (index, (line, entries)) in self.rows.into_iter().enumerate() {
            let mut vector = vec![T::zero(); self.columns];
            entries.into_iter().for_each(|(column, entry)| vector[column] = entry);
            let (first, origin) = (vector.remove(0), settings.file.at(line));
            match (first.is_zero(), settings.is_linear(index)) {
                (true, true) => set.push_line(vector)?,
                (true, false) => set.push_ray(vector)?,
                (false, true) => {
                    return Err(origin.error("this row is listed as a line, so it must start with 0"));
                }
                _ if first.is_negative() => {
                    return Err(
                        origin.error("a point starts with 1 and a ray with 0: is this an H-representation?")
                    );
                }
                _ if first.is_one() => set.push_point(vector)?,
                _ => {
                    let point = vector.into_iter().map(|entry| entry / first.clone()).collect();
                    set.push_point(point).map_err(|error| origin.error(error.to_string()))?;
                }
            }
        }
        if set.is_empty() && has_rows {
            set.push_point(vec![T::zero(); settings.variables])?;
        }
        Ok(set)
    }
}

/// What the lines around a block say of it.
struct Settings<'a> {
    file: &'a Origin,
    rows: usize,
    variables: usize,
    /// The rows that are equations or lines, ascending from 0.
    linear: Vec<usize>,
    nonnegative: Option<usize>,
    kept: Option<Vec<usize>>,
    options: Vec<(Origin, String)>,
}

impl Settings<'_> {
    fn is_linear(&self, row: usize) -> bool {
        self.linear.binary_search(&row).is_ok()
    }

    fn read(&mut self, lines: &[Line], is_after_end: bool) -> Result<()> {
        for (at, line) in lines.iter().enumerate() {
            let (keyword, origin) = (line.keyword(), self.file.at(line.number));
            // A name such as "project 1 results" is no option.
            let has_list = lines[at..]
                .iter()
                .flat_map(|line| line.words())
                .nth(1)
                .is_some_and(|(_, word)| word.parse::<usize>().is_ok());
            match keyword.as_str() {
                "linearity" | "equality" | "partial_enum" if has_list || at > 0 || is_after_end => {
                    let rows = self.list(&lines[at..], self.rows, "rows")?;
                    self.linear.extend(rows);
                    self.linear.sort_unstable();
                }
                "project" | "eliminate" if is_after_end => {
                    let listed = self.list(&lines[at..], self.variables, "variables")?;
                    self.kept = Some(if keyword == "project" {
                        listed
                    } else {
                        (0..self.variables).filter(|j| !listed.contains(j)).collect()
                    });
                    self.options.push((origin, keyword));
                }
                "nonnegative" => self.nonnegative = Some(line.number),
                "hull" | "h-representation" | "v-representation" | "end"
                    if !is_after_end || keyword == "hull" => {}
                // Numbers continue the option before them.
                word if !word.starts_with(char::is_alphabetic) => {}
                word if is_after_end || KNOWN_OPTIONS.split_whitespace().any(|known| known == word) => {
                    self.options.push((origin, keyword))
                }
                word if word.contains("representation") => {
                    return Err(origin.error(format!(
                        "{} is neither H-representation nor V-representation",
                        quoted(line.text)
                    )));
                }
                _ if at > 0
                    && line.text.to_ascii_lowercase().split_whitespace().nth(1) == Some("representation") =>
                {
                    return Err(
                        origin.error(format!("{} needs a hyphen, as in V-representation", quoted(line.text)))
                    );
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A count and so many indices from 1 to `most`, after a keyword and over any number of lines.
    fn list(&self, lines: &[Line], most: usize, things: &str) -> Result<Vec<usize>> {
        let (origin, keyword) = (self.file.at(lines[0].number), lines[0].keyword());
        let numbers: Vec<usize> = lines
            .iter()
            .flat_map(|line| line.words())
            .skip(1)
            .map_while(|(_, word)| word.parse().ok())
            .collect();
        let Some((&count, indices)) =
            numbers.split_first().filter(|(count, indices)| **count == indices.len())
        else {
            return Err(origin.error(format!("`{keyword}` needs a count, and then that many {things}")));
        };
        let mut seen = std::collections::HashSet::with_capacity(count);
        match indices.iter().find(|&&index| index == 0 || index > most || !seen.insert(index)) {
            Some(index) => Err(origin.error(format!(
                "`{keyword}` names {index} twice, or it is not among the {things} 1 to {most}"
            ))),
            None => Ok(indices.iter().map(|index| index - 1).collect()),
        }
    }
}
