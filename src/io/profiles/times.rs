//! A time column as a whole: which way its dates run, whether its steps are even, and its times in ISO 8601.

use jiff::SignedDuration;
use jiff::civil::{self, DateTime};

use super::stamp::{DAY, Date, HOUR, Stamp};
use crate::io::text::quoted;
use crate::{Error, Origin, Result};

const EPOCH: DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);

/// A spreadsheet's number for the day of the epoch.
const EPOCH_SERIAL: f64 = 25_569.0;

/// Numbers stand for times only if they fall within these seconds since the epoch: from 1990 to 2100.
const PLAUSIBLE: [f64; 2] = [631_152_000.0, 4_102_444_800.0];

const ISO: &str = "write it as 2026-06-17 14:15";

/// One way to read a column.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Reading {
    DayFirst,
    MonthFirst,
    /// Numbers are a spreadsheet's days.
    Serial,
    /// Numbers count from 1970 in UTC, with so many to a second.
    Unix(f64),
}

/// A time as its file's clock shows it.
#[derive(Clone, Copy)]
struct Moment {
    /// Since the epoch or, without a date, since midnight.
    seconds: i64,
    has_date: bool,
    offset: Option<i64>,
}

impl Reading {
    fn moment(self, stamp: Stamp) -> Option<Moment> {
        let counted = |seconds: f64, offset| {
            let moment = Moment { seconds: seconds.round() as i64, has_date: true, offset };
            (PLAUSIBLE[0]..PLAUSIBLE[1]).contains(&seconds).then_some(moment)
        };
        match (self, stamp) {
            (Self::Serial, Stamp::Number(days)) => counted((days - EPOCH_SERIAL) * DAY as f64, None),
            (Self::Unix(rate), Stamp::Number(count)) => counted(count / rate, Some(0)),
            (_, Stamp::Time { date: None, seconds, offset }) => {
                Some(Moment { seconds, has_date: false, offset })
            }
            (_, Stamp::Time { date: Some(Date { year, month, day, may_swap }), seconds, offset }) => {
                let [month, day] =
                    if may_swap && self == Self::MonthFirst { [day, month] } else { [month, day] };
                let date = civil::Date::new(year.min(9998) as i16, month as i8, day as i8).ok()?;
                let midnight = DateTime::from(date).duration_since(EPOCH).as_secs();
                Some(Moment { seconds: midnight + seconds, has_date: true, offset })
            }
            _ => None,
        }
    }
}

impl Moment {
    fn civil(self) -> DateTime {
        EPOCH.saturating_add(SignedDuration::from_secs(self.seconds))
    }

    fn iso(self) -> String {
        let (mut text, seconds) = match self.has_date {
            true => (format!("{}T", self.civil().date()), self.seconds.rem_euclid(DAY)),
            false => (String::new(), self.seconds),
        };
        text += &format!("{:02}:{:02}", seconds / HOUR, seconds / 60 % 60);
        if seconds % 60 != 0 {
            text += &format!(":{:02}", seconds % 60);
        }
        match self.offset {
            None => text,
            Some(0) => text + "Z",
            Some(ahead) => {
                let (sign, minutes) = (if ahead > 0 { '+' } else { '-' }, ahead.abs() / 60);
                format!("{text}{sign}{:02}:{:02}", minutes / 60, minutes % 60)
            }
        }
    }

    /// Whether it is at the time of the night and of the year at which some country changes its clocks.
    fn may_follow_a_change(self) -> bool {
        let time = self.civil();
        self.has_date
            && self.offset.is_none()
            && matches!((time.month(), time.hour()), (3 | 4 | 9..=11, 0..=4 | 23))
    }
}

/// What one reading makes of the cells so far.
struct Trial {
    reading: Reading,
    fault: Option<Error>,
    last: Option<Moment>,
    /// The first step forward, in seconds.
    step: Option<i64>,
    /// The lines at which the clock changes, and whether it goes back.
    changes: Vec<(usize, bool)>,
    /// How many other steps differ from the first, and that of them which comes first: its line and its length.
    uneven: (usize, usize, i64),
}

impl Trial {
    fn new(reading: Reading) -> Self {
        Self { reading, fault: None, last: None, step: None, changes: Vec::new(), uneven: (0, 0, 0) }
    }

    fn add(&mut self, moment: Moment, line: usize) {
        let Some(last) = self.last.replace(moment) else { return };
        let instant = |moment: Moment| moment.seconds - moment.offset.unwrap_or(0);
        let step = instant(moment) - instant(last);
        self.step = self.step.or(Some(step).filter(|&step| step > 0));
        match self.step.map(|usual| step - usual) {
            Some(0) => {}
            Some(off) if off == -DAY && !moment.has_date => {}
            // Months differ in length.
            _ if step >= 28 * DAY && self.step >= Some(28 * DAY) => {}
            Some(off) if off.abs() == HOUR && moment.may_follow_a_change() => {
                self.changes.push((line, off < 0))
            }
            None if step > -HOUR && moment.may_follow_a_change() => self.changes.push((line, true)),
            _ if self.uneven.0 == 0 => self.uneven = (1, line, step),
            _ => self.uneven.0 += 1,
        }
    }
}

/// Takes in a column cell by cell, and tries each reading on it.
pub(super) struct Survey<'a> {
    origin: &'a Origin,
    day_first: Option<bool>,
    first: Option<Stamp>,
    trials: Vec<Trial>,
    /// The first date that the two orders read differently, with its line.
    doubtful: Option<(usize, String)>,
}

/// How a column is read.
pub(super) struct Times {
    /// `None` if its cells are only labels.
    reading: Option<Reading>,
    /// The length of a step, if all have the same.
    pub step_hours: Option<f64>,
    pub warnings: Vec<String>,
}

impl<'a> Survey<'a> {
    pub fn new(origin: &'a Origin, day_first: Option<bool>) -> Self {
        Self { origin, day_first, first: None, trials: Vec::new(), doubtful: None }
    }

    pub fn add(&mut self, cell: &str, line: usize) -> Result<()> {
        let fault = |what: &str| self.origin.at(line).error(format!("the time {} {what}", quoted(cell)));
        let stamp = match (cell, self.first) {
            ("", _) => return Err(self.origin.at(line).error("the row has no time")),
            (_, Some(Stamp::Label)) => return Ok(()),
            _ => Stamp::parse(cell).ok_or_else(|| fault(&format!("cannot be read: {ISO}")))?,
        };
        match (self.first, stamp) {
            (None, _) => {
                let readings: &[Reading] = match (stamp, self.day_first) {
                    (Stamp::Label, _) => &[],
                    (Stamp::Number(_), _) => &[Reading::Serial, Reading::Unix(1.0), Reading::Unix(1e3)],
                    (_, Some(true)) => &[Reading::DayFirst],
                    (_, Some(false)) => &[Reading::MonthFirst],
                    (_, None) => &[Reading::DayFirst, Reading::MonthFirst],
                };
                (self.first, self.trials) = (Some(stamp), readings.iter().copied().map(Trial::new).collect());
            }
            (Some(Stamp::Number(_)), Stamp::Number(_)) => {}
            (Some(Stamp::Time { offset: Some(_), .. }), Stamp::Time { offset: None, .. })
            | (Some(Stamp::Time { offset: None, .. }), Stamp::Time { offset: Some(_), .. }) => {
                return Err(fault("is ambiguous, since only some times have an offset from UTC"));
            }
            (Some(Stamp::Time { date: a, .. }), Stamp::Time { date: b, .. })
                if a.is_some() == b.is_some() => {}
            _ => return Err(fault("is not of the same kind as those above it")),
        }
        if matches!(stamp, Stamp::Time { date: Some(date), .. } if date.may_swap && date.month != date.day) {
            self.doubtful.get_or_insert_with(|| (line, quoted(cell)));
        }
        for trial in self.trials.iter_mut().filter(|trial| trial.fault.is_none()) {
            match trial.reading.moment(stamp) {
                Some(moment) => trial.add(moment, line),
                None => {
                    trial.fault = Some(fault("has a date that does not exist, or that runs the other way"))
                }
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Times> {
        let (mut sound, failed): (Vec<_>, Vec<_>) =
            self.trials.into_iter().partition(|trial| trial.fault.is_none());
        let mut warnings = Vec::new();
        if let Some(Stamp::Number(_)) = self.first {
            // Whole numbers in that range are as likely to count something else.
            sound.retain(|trial| {
                trial.reading != Reading::Serial || trial.step.is_some_and(|step| step < DAY)
            });
            warnings.extend(sound.first().map(|trial| {
                let what =
                    if trial.reading == Reading::Serial { "a spreadsheet's days" } else { "Unix time" };
                format!("{}: the numbers in the time column are read as {what}", self.origin)
            }));
        } else if sound.is_empty() {
            // The reading that lasts longer is the one that was meant.
            let line =
                |fault: &Error| if let Error::Input { origin, .. } = fault { origin.line() } else { None };
            failed.into_iter().filter_map(|trial| trial.fault).max_by_key(line).map_or(Ok(()), Err)?;
        } else if let (2, Some((line, date))) = (sound.len(), self.doubtful) {
            sound.sort_by_key(|trial| trial.uneven.0);
            let place = self.origin.at(line);
            if sound[0].uneven.0 == sound[1].uneven.0 || sound[0].step >= Some(DAY) {
                return Err(place.error(format!(
                    "the date in {date} is ambiguous: say whether the day or the month comes first, or {ISO}"
                )));
            }
            let first = if sound[0].reading == Reading::DayFirst { "day" } else { "month" };
            warnings.push(format!(
                "{place}: {date} is read with the {first} first, since the days then follow each other"
            ));
        }
        let Some(trial) = sound.first() else {
            return Ok(Times { reading: None, step_hours: None, warnings });
        };
        for &(line, goes_back) in &trial.changes {
            let what = if goes_back { "repeats an hour, and both are kept" } else { "skips an hour" };
            warnings.push(format!("{}: the clock changes here and {what}", self.origin.at(line)));
        }
        if let (count @ 1.., line, step) = trial.uneven {
            let what = match step {
                ..0 => "the time goes back".into(),
                0 => "the time repeats".into(),
                _ => format!("this step is {:#}", SignedDuration::from_secs(step)),
            };
            let usual = trial
                .step
                .map(|step| format!(", though the first step is {:#}", SignedDuration::from_secs(step)));
            let more =
                if count > 1 { format!("; {} later steps are uneven too", count - 1) } else { String::new() };
            warnings.push(format!("{}: {what}{}{more}", self.origin.at(line), usual.unwrap_or_default()));
        }
        let step_hours = trial.step.filter(|_| trial.uneven.0 == 0).map(|step| step as f64 / HOUR as f64);
        Ok(Times { reading: Some(trial.reading), step_hours, warnings })
    }
}

impl Times {
    /// A cell of the column in ISO 8601, or as it stands if it is a label.
    pub fn label(&self, cell: &str) -> String {
        match (self.reading, Stamp::parse(cell)) {
            (Some(reading), Some(stamp)) if let Some(moment) = reading.moment(stamp) => moment.iso(),
            (_, Some(Stamp::Number(number))) => number.to_string(),
            _ => cell.split_whitespace().collect::<Vec<_>>().join(" ").replace(char::is_control, " "),
        }
    }
}
