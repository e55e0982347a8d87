//! The searches that a sweep can name, behind one interface.
//!
//! A search prepares once for a cell, giving a [`Solver`]. Each thread then takes a [`Runner`] from
//! it for any number of runs. To add one, write a file with a [`Search`] and add it to [`ALL`].

pub mod branch_and_bound;
pub mod construct;
pub mod hybrid;
pub mod local;
mod sampling;

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::complete::Improvement;
use crate::construct::{Constructor, Layout, Outcome, Sequence};
use crate::names::{self, UnknownName};
use crate::values::{ValueHeuristic, least_error};
use crate::{Exam, Method, Parameter, Problem, Settings, Simd, Slot, SlotCount, StreamKey};

/// Every search.
pub static ALL: &[&Search] = &[
    &construct::CONSTRUCT,
    &branch_and_bound::COMPLETE,
    &hybrid::HYD_BIG,
    &hybrid::HYD_TEN,
    &hybrid::HYD_WBD,
    &hybrid::HYD_SAMPLE,
    &local::ANNEAL,
    &local::TABU,
    &local::SQUEAKY_WHEEL,
];

/// An earlier revision of a search. No sweep can name it, but its stored runs can be done again.
#[derive(Debug)]
#[non_exhaustive]
pub struct Retired {
    /// The search as it was.
    pub search: &'static Search,
    /// Why no significance test holds for its runs, if that is so.
    pub flaw: Option<&'static str>,
}

/// Every retired search.
pub static RETIRED: &[Retired] = &[Retired {
    search: &hybrid::HYD_SAMPLE_1,
    flaw: Some("the runs of HYD-SAMPLE's revision 1 share one sample and are not independent"),
}];

/// Finds a search by name, ignoring case.
pub fn find(name: &str) -> Result<&'static Search, UnknownName> {
    names::find("search", name, ALL, |search| search.name)
}

/// A way to search for a timetable.
#[derive(Debug)]
pub struct Search {
    /// The name in sweep files and tables.
    pub name: &'static str,
    /// One line for `slotfarm methods`.
    pub about: &'static str,
    /// Raised whenever the search's results change.
    pub revision: u32,
    /// The parameters that it reads.
    pub parameters: &'static [&'static Parameter],
    /// Whether it draws random numbers of its own, apart from the value heuristic's.
    pub random: bool,
    /// Whether a run improves its timetable over time. Each such run's timetable and trace are kept.
    pub improving: bool,
    /// The value heuristic that it uses when asked for one.
    pub value_used: fn(&'static ValueHeuristic) -> &'static ValueHeuristic,
    /// A guess at a run's time in nanoseconds, right to within a small factor.
    pub guess_nanos: fn(&Problem, SlotCount, &Method) -> u64,
    /// Does the work that all runs of a cell share.
    pub prepare: fn(Job) -> Box<dyn Solver>,
}

/// What a search is asked to do.
#[derive(Clone, Debug)]
pub struct Job {
    /// The problem.
    pub problem: Arc<Problem>,
    /// The length of the timetable.
    pub slots: SlotCount,
    /// The method.
    pub method: Method,
    /// The key of the runs' streams.
    pub key: StreamKey,
    /// The vector instructions to use. They change no result.
    pub simd: Simd,
}

impl Job {
    /// Does the work that all runs share.
    pub fn prepare(self) -> Box<dyn Solver> {
        (self.method.search.prepare)(self)
    }

    /// The method's ordering as a list. A dynamic ordering gives the order in which it takes the
    /// exams under ERR-LOW.
    pub fn static_order(&self) -> Arc<[Exam]> {
        match Sequence::new(&self.problem, self.method.order) {
            Sequence::Static(order) => order,
            dynamic => {
                let (layout, settings) = (self.layout(dynamic), Settings::default());
                let mut constructor =
                    Constructor::new(&layout, &least_error::ERR_LOW, &settings, self.simd);
                constructor.run(&mut self.key.stream(0));
                constructor.order_taken().into()
            }
        }
    }

    /// Every exam in the order in which the search takes them up, before any repair.
    pub fn placing_order(&self) -> Arc<[Exam]> {
        match hybrid::sequence(self) {
            Some(Sequence::Static(order)) => order,
            _ => self.static_order(),
        }
    }

    pub(crate) fn layout(&self, sequence: Sequence) -> Layout {
        Layout::new(Arc::clone(&self.problem), self.slots, sequence)
    }

    pub(crate) fn constructor<'a>(&'a self, layout: &'a Layout) -> Constructor<'a> {
        Constructor::new(layout, self.method.value, self.method.settings(), self.simd)
    }
}

/// A search that is prepared for one cell.
pub trait Solver: Send + Sync {
    /// Sets one thread's memory aside.
    fn runner(&self) -> Box<dyn Runner + '_>;
}

/// How many runs [`Runner::run_group`] does.
pub const GROUP: usize = 4;

/// Does a cell's runs on one thread.
pub trait Runner {
    /// Does one run, or gives `None` where the monitor stopped it.
    fn run(&mut self, run: u64, monitor: &mut dyn Monitor) -> Option<Outcome>;

    /// Does the [`GROUP`] runs from `first` at once, or gives `None` where that gains nothing. The
    /// outcomes are those of [`Runner::run`], but no timetable is kept.
    fn run_group(&mut self, _first: u64) -> Option<[Outcome; GROUP]> {
        None
    }

    /// The last run's best timetable, if it found one.
    fn timetable(&self) -> Option<Vec<Slot>>;

    /// How the last run's best cost fell. Empty unless the search is an improving one.
    fn trace(&self) -> Vec<Improvement> {
        Vec::new()
    }

    /// Whether the last run proved its cost optimal, or that no timetable exists.
    fn proved(&self) -> bool {
        false
    }
}

/// Watches over a long run. Nothing that it does can change the run's result.
pub trait Monitor {
    /// A state of this run that an earlier attempt saved.
    fn checkpoint(&mut self) -> Option<Vec<u8>> {
        None
    }

    /// Told the moves that the run has made, before each poll that can save its state.
    fn reached(&mut self, _effort: u64) {}

    /// Called many times a second. `save` gives the run's state, where the search can resume.
    fn poll(&mut self, save: &dyn Fn() -> Option<Vec<u8>>) -> ControlFlow<()>;
}

/// Lets every run finish.
pub struct Unwatched;

impl Monitor for Unwatched {
    fn poll(&mut self, _: &dyn Fn() -> Option<Vec<u8>>) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}
