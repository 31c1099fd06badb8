//! One cell of a time column, in any of the usual spellings.

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// The zones whose short names mean one thing, with their hours ahead of UTC.
const ZONES: [(&str, i64); 7] =
    [("z", 0), ("utc", 0), ("gmt", 0), ("cet", 1), ("cest", 2), ("mez", 1), ("mesz", 2)];

pub(super) const HOUR: i64 = 3600;
pub(super) const DAY: i64 = 24 * HOUR;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Stamp {
    /// Text that is no time, such as the name of a scenario.
    Label,
    Number(f64),
    /// The seconds run from midnight, and the offset is ahead of UTC.
    Time {
        date: Option<Date>,
        seconds: i64,
        offset: Option<i64>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Date {
    pub year: i64,
    pub month: i64,
    pub day: i64,
    /// Whether the month and the day may be the other way round, as in 01/02/2026.
    pub may_swap: bool,
}

impl Stamp {
    /// `None` if the cell looks like a time but cannot be read as one.
    pub fn parse(cell: &str) -> Option<Self> {
        if let Some(number) = cell.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite()) {
            return Some(Self::Number(number));
        }
        // An interval stands for its start, and a zone in brackets only repeats the offset.
        let text = cell.to_lowercase();
        let start = text.split_once(" - ").map(|ends| ends.0).filter(|start| start.contains(':'));
        let text = expanded(start.unwrap_or(&text).split('[').next().unwrap_or_default().trim());
        let is_digit = |c: char| c.is_ascii_digit();
        let colon = text.find(':').filter(|&at| text[at + 1..].starts_with(is_digit));
        let Some(before) = colon.map(|at| text[..at].trim_end_matches(is_digit)) else {
            let numbers = text.split(|c| !is_digit(c)).filter(|digits| !digits.is_empty()).count();
            let midnight = date(&text).map(|date| Self::Time { date: Some(date), seconds: 0, offset: None });
            return midnight.or((numbers < 3).then_some(Self::Label));
        };
        let (seconds, offset) = clock(&text[before.len()..])?;
        let date = match before.strip_suffix('t').unwrap_or(before).trim() {
            "" => None,
            text if text.contains(is_digit) => Some(date(text)?),
            _ => return Some(Self::Label),
        };
        (date.is_none() || seconds <= DAY).then_some(Self::Time { date, seconds, offset })
    }
}

/// ISO 8601's basic form, as in 20260617T1215, with its marks put in.
fn expanded(text: &str) -> String {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    match text.split_once('t') {
        Some((day, time)) if day.len() == 8 && digits(day) == 8 && matches!(digits(time), 4 | 6) => {
            let seconds = if digits(time) == 6 { ":" } else { "" };
            format!(
                "{}-{}-{} {}:{}{seconds}{}",
                &day[..4],
                &day[4..6],
                &day[6..],
                &time[..2],
                &time[2..4],
                &time[4..]
            )
        }
        _ => text.into(),
    }
}

/// Takes the digits from the start of a text, if there are 1 to `most` of them.
fn number(text: &mut &str, most: usize) -> Option<i64> {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    *text = rest;
    digits.parse().ok().filter(|_| digits.len() <= most)
}

/// Takes a word from the start of a text, if it is there.
fn take(text: &mut &str, word: &str) -> bool {
    text.trim_start().strip_prefix(word).map(|rest| *text = rest).is_some()
}

/// The seconds since midnight, and the offset. A fraction of a second is rounded.
fn clock(mut text: &str) -> Option<(i64, Option<i64>)> {
    let text = &mut text;
    let sixtieths =
        |text: &mut &str| if take(text, ":") { number(text, 2).filter(|&n| n < 60) } else { Some(0) };
    let (mut hours, minutes, mut seconds) = (number(text, 5)?, sixtieths(text)?, sixtieths(text)?);
    if take(text, ".") || take(text, ",") {
        seconds += i64::from(text.starts_with(['5', '6', '7', '8', '9']));
        number(text, 12)?;
    }
    if let Some(half) = ["am", "pm", "a.m.", "p.m."].iter().position(|word| take(text, word)) {
        hours = Some(hours).filter(|hours| (1..=12).contains(hours))? % 12 + 12 * (half as i64 % 2);
    }
    let mut offset = ZONES.iter().find(|zone| take(text, zone.0)).map(|zone| zone.1 * HOUR);
    if let Some((_, sign)) = [("+", 1), ("-", -1)].into_iter().find(|sign| take(text, sign.0)) {
        let (hours, minutes) = match (text.len(), number(text, 4)?) {
            (4, both) if text.is_empty() => (both / 100, both % 100),
            (_, hours) => (hours, sixtieths(text)?),
        };
        offset = Some(sign * Some(hours).filter(|&hours| hours < 24)? * HOUR + sign * 60 * minutes);
    }
    text.trim().is_empty().then_some((hours * HOUR + minutes * 60 + seconds, offset))
}

fn date(text: &str) -> Option<Date> {
    let among =
        |names: &[&str], word: &str| names.iter().position(|name| word.len() >= 3 && name.starts_with(word));
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let words: Vec<_> = words.filter(|word| among(&WEEKDAYS, word).is_none()).collect();
    let &[a, b, c] = &words[..] else { return None };
    let small = |word: &str| word.parse().ok().filter(|_| word.len() <= 2);
    let named = |word: &str| among(&MONTHS, word).map(|index| index as i64 + 1);
    let year = |word: &str| match word.len() {
        4 => word.parse().ok(),
        _ => small(word)
            .filter(|_| word.len() == 2)
            .map(|year: i64| year + if year < 69 { 2000 } else { 1900 }),
    };
    let (year, month, day, may_swap) = match (named(a), named(b)) {
        (_, month) if a.len() == 4 && named(a).is_none() => (year(a)?, month.or(small(b))?, small(c)?, false),
        (Some(month), _) => (year(c)?, month, small(b)?, false),
        (_, Some(month)) => (year(c)?, month, small(a)?, false),
        // In 26-06-17 the year could be at either end.
        _ if c.len() < 4 && text.contains('-') => return None,
        _ => (year(c)?, small(b)?, small(a)?, !text.contains('.')),
    };
    Some(Date { year, month, day, may_swap })
}
