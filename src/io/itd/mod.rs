//! A coordination's files: its `study` in TOML, and the `checkpoint` of a run.

mod checkpoint;
mod study;

use checkpoint::Checkpoint;
use rayon::prelude::*;

use crate::coordination::itd::{Post, Run};
use crate::{
    Area, Coordination, CoordinationMode, CoordinationOptions, CoordinationOutcome, Error, Message, Result,
};

impl Coordination {
    /// Runs the receding horizon with all areas in this process.
    ///
    /// A step without a new plan follows the last feasible one, and says so in its `failure`. If there is none, the run
    /// ends there with an `obstacle`.
    ///
    /// # Errors
    /// Those of [`area`](Self::area). [`Error::Input`] if the areas' profiles do not fit each other, or what is saved
    /// is of another run. [`Error::Limit`] at a time limit.
    pub fn run(&self, options: &CoordinationOptions) -> Result<CoordinationOutcome> {
        let mut areas: Vec<Area> = self.area_names().map(|name| self.area(name)).collect::<Result<_>>()?;
        self.drive(options, &mut |requests| {
            let replies = areas.par_iter_mut().zip(requests).map(|(area, request)| area.answer(request));
            replies.collect::<Vec<_>>().into_iter().collect()
        })
    }

    /// The same with areas that live elsewhere, and without reading their files.
    ///
    /// `post` gets a message for each of [`area_names`](Self::area_names). It gives those to [`Area::answer`], and
    /// returns the replies in the same order.
    ///
    /// ```
    /// # #[cfg(feature = "nlp")] {
    /// use flexhull::{Coordination, CoordinationOptions};
    ///
    /// let study = Coordination::read("examples/itd-small.toml")?;
    /// let mut areas = [study.area("north")?, study.area("south")?];
    /// let mut options = CoordinationOptions::default();
    /// options.steps = Some(1);
    /// let outcome = study.run_through(&options, |requests| {
    ///     areas.iter_mut().zip(requests).map(|(area, request)| area.answer(request)).collect()
    /// })?;
    /// assert_eq!(outcome.total_cost, study.run(&options)?.total_cost);
    /// # }
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// Also those of `post`, and [`Error::Argument`] for the centralised mode and for `check`, which need all data.
    pub fn run_through(
        &self,
        options: &CoordinationOptions,
        mut post: impl FnMut(Vec<Message>) -> Result<Vec<Message>>,
    ) -> Result<CoordinationOutcome> {
        if options.mode == CoordinationMode::Centralized || options.check {
            return Err(Error::Argument("a centralised solve needs all areas in one process".into()));
        }
        self.drive(options, &mut post)
    }

    fn drive(&self, options: &CoordinationOptions, post: Post) -> Result<CoordinationOutcome> {
        let mut run = Run::new(self, options, post)?;
        let mut checkpoint = match &options.save {
            Some(folder) => Some(Checkpoint::open(folder, options.mode, options.resume, &mut run)?),
            None if options.resume => {
                return Err(Error::Argument("to resume, name the folder that the run was saved in".into()));
            }
            None => run.join(None).map(|()| None)?,
        };
        while run.advance()? {
            checkpoint.iter_mut().try_for_each(|checkpoint| checkpoint.save(&mut run))?;
        }
        Ok(run.outcome)
    }
}
