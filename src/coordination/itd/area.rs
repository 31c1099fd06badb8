//! One transmission operator, who knows only its own grid, its feeders' envelopes and the messages.

use std::fmt;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use twox_hash::XxHash64;

use super::message::{Content, Failure, Reply, Request};
use super::period::{Period, Place, Setting, scales};
use super::timeline::Calendar;
use super::{AreaEntry, Feeder, Message, TieEnd, Timeline};
use crate::coordination::opf::free_units;
use crate::grid::{Control, DeviceLimit, Store};
use crate::solve::aladin::whole::{self, Disclosure};
use crate::solve::aladin::{Chain, Guess, Question};
use crate::{Error, Result};

/// One area of a [`Coordination`](crate::Coordination), from [`Coordination::area`](crate::Coordination::area).
///
/// It can live in another process, since all that it learns and tells is in its [`Message`]s.
pub struct Area {
    pub(super) name: String,
    pub(super) timeline: Timeline,
    pub(super) feeders: Vec<Feeder>,
    ties: Vec<TieEnd>,
    /// By their indices in the tied grid: the devices with a ramp limit in MW an hour, and those that store energy.
    pub(super) ramps: Vec<(usize, f64)>,
    pub(super) own_stores: Vec<usize>,
    /// Those stores, and then the feeders'.
    pub(super) stores: Vec<(String, Option<Store>)>,
    pub(super) memory: Memory,
    terms: Option<Terms>,
    horizon: Option<Horizon>,
    step: usize,
}

/// What all areas of a run have agreed on, and this one's part in it.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Terms {
    /// The unit of power in MVA, that of cost per hour, and the length of a step.
    pub base: f64,
    pub unit: f64,
    pub hours: f64,
    pub has_ties: bool,
    /// Whether its reference bus fixes the angles of all areas that ties join it to.
    pub is_anchor: bool,
}

/// All that an area carries from one step to the next.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Memory {
    /// The last output of each device with a ramp limit, in MW, and each store's energy in MWh.
    pub(super) outputs: Vec<Option<f64>>,
    pub(super) energies: Vec<Option<f64>>,
    /// What is left of the last feasible plan, and whether that is of this very step.
    pub(super) plan: Vec<Setting>,
    #[serde(skip)]
    pub(super) is_fresh: bool,
    /// A start for the solver, from the last step on. One that does not fit is dropped.
    #[serde(default)]
    guesses: Vec<Guess>,
}

/// The problem of the present step.
struct Horizon {
    periods: Vec<Period>,
    whole: Disclosure,
    chain: Option<Chain>,
}

impl fmt::Debug for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Area").field("name", &self.name).finish_non_exhaustive()
    }
}

impl Area {
    pub(crate) fn new(
        entry: &AreaEntry,
        timeline: Timeline,
        feeders: Vec<Feeder>,
        ties: Vec<TieEnd>,
    ) -> Result<Self> {
        let grid = &timeline.grid;
        let references = grid.buses.iter().filter(|bus| bus.control == Control::Reference).count();
        if references != 1 {
            return Err(grid.origin.error(format!("an area has one reference bus, not {references}")));
        }
        let units: Vec<_> = grid.devices.iter().chain(&grid.sources).collect();
        if let Some((name, _)) = entry.ramps.iter().find(|ramp| units.iter().all(|unit| unit.name != ramp.0))
        {
            return Err(Error::Argument(format!("it has a ramp limit for {name}, which its grid lacks")));
        }
        let ramp = |index: usize| {
            let unit = units[index];
            let [low, high] = [DeviceLimit::PMin, DeviceLimit::PMax].map(|limit| unit.capability.get(limit));
            let named = entry.ramps.iter().find(|ramp| ramp.0 == unit.name).map(|ramp| ramp.1);
            let size = high.filter(|&size| size > 0.0 && grid.is_own(unit) && low != high);
            Some((index, named.or(entry.ramp_share.zip(size).map(|(share, size)| share * size))?))
        };
        let own_stores: Vec<_> = (0..units.len()).filter(|&index| units[index].store().is_some()).collect();
        let own = own_stores.iter().map(|&index| (units[index].name.clone(), units[index].store()));
        let beneath = feeders.iter().flat_map(|feeder| {
            feeder.stores().map(|unit| (format!("{}/{}", feeder.entry.name, unit.name), unit.store()))
        });
        let (ramps, stores) = ((0..units.len()).filter_map(ramp).collect(), own.chain(beneath).collect());
        let (name, (memory, terms, horizon, step)) = (entry.name.clone(), Default::default());
        Ok(Self { name, timeline, feeders, ties, ramps, own_stores, stores, memory, terms, horizon, step })
    }

    /// Does what a request asks, and gives the reply.
    ///
    /// # Errors
    /// [`Error::Argument`] for a message that is out of turn. [`Error::Input`] for a fault in the area's files. A
    /// problem without an answer is no error, but part of the reply.
    pub fn answer(&mut self, request: Message) -> Result<Message> {
        let out_of_turn = Error::Argument(format!("a message to area {} is out of turn", self.name));
        let Content::Request(request) = request.0 else { return Err(out_of_turn) };
        let reply = match (request, self.terms) {
            (Request::Introduce, _) => Some(self.introduce()?),
            (Request::Join(terms, memory), _) => Some(self.join(terms, memory)?),
            (Request::Begin { step, periods: periods @ 1.. }, Some(terms)) => {
                Some(self.begin(&terms, step, periods)?)
            }
            (Request::Apply, Some(terms)) => Some(Reply::Applied(self.apply(&terms, self.step)?)),
            (Request::Wait, _) => Some(Reply::Done),
            (Request::Save, _) => Some(Reply::Saved(self.memory.clone())),
            (request, Some(terms)) => self.plan(&terms, request),
            (_, None) => None,
        };
        reply.map(|reply| Message(Content::Reply(reply))).ok_or(out_of_turn)
    }

    pub(super) fn ends(&self, terms: &Terms) -> &[TieEnd] {
        if terms.has_ties { &self.ties } else { &[] }
    }

    fn introduce(&self) -> Result<Reply> {
        let (mut calendar, mut digests, grid) = (Calendar::default(), Vec::new(), &self.timeline.grid);
        let mut warnings = Vec::from_iter(free_units(
            grid.devices.iter().chain(&grid.sources).filter(|unit| grid.is_own(unit)),
        ));
        for timeline in [&self.timeline].into_iter().chain(self.feeders.iter().map(|feeder| &feeder.timeline))
        {
            timeline.add_to(&mut calendar)?;
            let tables = || timeline.tables().map(|table| &table.profiles);
            digests.extend(
                tables().map(|table| table.digest).chain([timeline.grid.digest]).flat_map(u64::to_le_bytes),
            );
            warnings.extend(
                timeline.grid.warnings().into_iter().chain(tables().flat_map(|table| table.warnings.clone())),
            );
        }
        let endless = self.stores.iter().filter(|store| store.1.is_none());
        warnings.extend(endless.map(|(name, _)| Store::endless(name)));
        let (scales, digest) = (scales(&self.timeline.at(0, true)?)?, XxHash64::oneshot(0, &digests));
        Ok(Reply::Introduced { name: self.name.clone(), calendar, scales, digest, warnings })
    }

    fn join(&mut self, terms: Terms, saved: Option<Memory>) -> Result<Reply> {
        let energies = self.stores.iter().map(|(_, store)| store.map(|store| store.e_mwh)).collect();
        let memory =
            saved.unwrap_or(Memory { outputs: vec![None; self.ramps.len()], energies, ..Memory::default() });
        let (grid, ends) = (&self.timeline.grid, self.ends(&terms));
        let sizes = [
            grid.devices.len() + grid.sources.len() + ends.len(),
            grid.buses.len() + ends.iter().filter(|end| end.side == 0).count(),
            self.stores.len(),
            self.feeders.len(),
        ];
        let fits = |own: &Setting| {
            [own.devices.len(), own.voltages.len(), own.stores.len(), own.feeders.len()] == sizes
        };
        let holds = |((_, store), energy): (&(_, Option<Store>), &Option<f64>)| match (store, energy) {
            (Some(store), Some(energy)) => (store.e_min_mwh..=store.e_max_mwh).contains(energy),
            (store, energy) => store.is_none() && energy.is_none(),
        };
        if [memory.outputs.len(), memory.energies.len()] != [self.ramps.len(), self.stores.len()]
            || !memory.plan.iter().all(fits)
            || !self.stores.iter().zip(&memory.energies).all(holds)
        {
            return Err(Error::Argument(format!("the saved state does not fit area {}", self.name)));
        }
        (self.terms, self.memory, self.horizon) = (Some(terms), memory, None);
        Ok(Reply::Done)
    }

    /// Collects the envelopes, and states each period.
    fn begin(&mut self, terms: &Terms, step: usize, count: usize) -> Result<Reply> {
        (self.step, self.horizon) = (step, None);
        let mut energies = &self.memory.energies[self.own_stores.len()..];
        let mut share = |feeder: &Feeder| energies.split_off(..feeder.stores().count()).unwrap_or_default();
        let asked: Vec<_> = self.feeders.iter().map(|feeder| (feeder, share(feeder))).collect();
        let envelopes = asked
            .into_par_iter()
            .map(|(feeder, energies)| feeder.envelope(step, count, terms.hours, energies));
        let envelopes: Vec<_> = envelopes.collect::<Vec<_>>().into_iter().collect::<Result<_>>()?;
        let mut faults = self
            .feeders
            .iter()
            .zip(&envelopes)
            .filter_map(|(feeder, own)| Some((&feeder.entry.name, own.fault.as_ref()?)));
        if let Some((name, fault)) = faults.next() {
            self.memory.guesses.clear();
            return Ok(self.failed(Failure { cause: format!("feeder {name}: {fault}"), is_infeasible: true }));
        }
        let period = |index: usize| {
            let envelopes = envelopes.iter().map(|envelope| &envelope.steps[index]).collect();
            Period::new(
                self,
                terms,
                &Place { step: step + index, is_first: index == 0, is_last: index + 1 == count, envelopes },
            )
        };
        let stated: Vec<_> = (0..count).into_par_iter().map(period).collect();
        let (periods, stages): (Vec<_>, Vec<_>) = stated.into_iter().collect::<Result<_>>()?;
        let states = self.ramps.len() + self.memory.energies.iter().flatten().count();
        // If this step fails, the next one starts from these.
        self.memory.guesses = Guess::shifted(&self.memory.guesses, &stages, states);
        let guesses = self.memory.guesses.clone();
        let is_warm = guesses.iter().any(|guess| guess.solution.is_some());
        let variables = stages.iter().map(|stage| stage.start.len()).sum();
        self.horizon = Some(Horizon { periods, whole: Disclosure { stages, guesses, states }, chain: None });
        Ok(Reply::Ready { is_warm, variables })
    }

    fn failed(&self, failure: Failure) -> Reply {
        Reply::Failed(Failure { cause: format!("area {}: {}", self.name, failure.cause), ..failure })
    }

    /// The requests about the present step's problem. `None` if one is out of turn.
    fn plan(&mut self, terms: &Terms, request: Request) -> Option<Reply> {
        let Horizon { whole, chain, .. } = self.horizon.as_mut()?;
        let (guesses, iterations, is_adopted) = match request {
            Request::Restart(stiffness) => {
                let guesses: Vec<_> = whole.stages.iter().map(Guess::blank).collect();
                *chain = Some(Chain::new(&whole.stages, &guesses, whole.states, stiffness));
                return Some(Reply::Done);
            }
            Request::Aladin(question) => return self.iterate(&question),
            Request::Disclose => return Some(Reply::Disclosed(whole.clone())),
            Request::SolveAlone => match whole::solve(std::slice::from_ref(whole), &[]) {
                Ok((mut guesses, iterations)) => (guesses.pop()?, iterations, true),
                Err(trouble) => return Some(self.failed(trouble.into())),
            },
            Request::Adopt(guesses) => (guesses.or_else(|| Some(chain.take()?.guesses()))?, 0, true),
            Request::Price(guesses) => (guesses, 0, false),
            _ => return None,
        };
        let Horizon { periods, whole, .. } = self.horizon.as_ref()?;
        let setting = |index: usize| {
            let solution =
                guesses.get(index)?.solution.as_ref().filter(|own| own.fits(&whole.stages[index].problem))?;
            Some(periods[index].setting(&solution.x))
        };
        let plan: Vec<_> = (0..periods.len()).map(setting).collect::<Option<_>>()?;
        let cost =
            periods.iter().zip(&plan).map(|(period, setting)| period.cost(setting) * terms.hours).sum();
        if is_adopted {
            (self.memory.plan, self.memory.guesses, self.memory.is_fresh) = (plan, guesses, true);
        }
        Some(Reply::Planned { cost, iterations })
    }

    fn iterate(&mut self, question: &Question) -> Option<Reply> {
        let Horizon { whole, chain, .. } = self.horizon.as_mut()?;
        Some(
            match chain
                .get_or_insert_with(|| Chain::new(&whole.stages, &whole.guesses, whole.states, 1.0))
                .answer(question)
            {
                Ok(answer) => Reply::Aladin(answer),
                Err((period, trouble)) => {
                    let when = period
                        .map(|period| format!(" at step {}", self.step + period + 1))
                        .unwrap_or_default();
                    self.failed(Failure { cause: format!("{trouble}{when}"), ..trouble.into() })
                }
            },
        )
    }
}
