//! Some periods hold too little for the exams that can be nowhere else.

use std::collections::BTreeSet;

use slotfarm_solver::{Exam, clique};

use super::{Obstacle, exams_of, room_names};
use crate::faults::codes;
use crate::{Campus, Style, counted};

/// The most sets of periods that are tried beside the days and the whole, and the most of all
/// that get a search for cliques.
const MAX_SETS: usize = 200;
const MAX_CLIQUE_SEARCHES: usize = 40;

/// Some periods, and the events that can take no other.
struct Stretch<'a> {
    campus: &'a Campus,
    periods: Vec<usize>,
    events: Vec<usize>,
    exams: Vec<usize>,
}

/// The smallest sets come first, and one that holds a set with an obstacle of a kind is not
/// blamed for that kind again.
pub(super) fn find(campus: &Campus, open: &[Vec<bool>], with_cliques: bool) -> Vec<Obstacle> {
    let (count, days) = (campus.draft.periods.len(), &campus.calendar.days);
    let periods_of = |row: &Vec<bool>| (0..count).filter(|&period| row[period]).collect::<Vec<_>>();
    let mut own: Vec<Vec<usize>> =
        open.iter().collect::<BTreeSet<_>>().into_iter().map(periods_of).collect();
    own.sort_by_key(Vec::len);
    let mut sets: BTreeSet<Vec<usize>> = own.into_iter().take(MAX_SETS).collect();
    sets.extend(
        days.iter().map(|&day| (0..count).filter(|&it| days[it] == day).collect::<Vec<_>>()),
    );
    sets.insert((0..count).collect());
    let mut sets = Vec::from_iter(sets);
    sets.sort_by_key(Vec::len);
    let (mut found, mut blamed) = (Vec::new(), [const { Vec::<Vec<usize>>::new() }; 3]);
    let mut searches = 0;
    let sizes: Vec<usize> =
        open.iter().map(|row| row.iter().filter(|&&is_open| is_open).count()).collect();
    for periods in sets {
        let is_inside = |&event: &usize| {
            sizes[event] <= periods.len()
                && !campus.draft.is_sat(campus.events.members[event][0] as usize)
                && periods.iter().filter(|&&it| open[event][it]).count() == sizes[event]
        };
        let events: Vec<usize> = (0..open.len()).filter(is_inside).collect();
        let stretch =
            Stretch { campus, exams: exams_of(campus, events.iter().copied()), periods, events };
        searches += usize::from(stretch.events.len() > stretch.periods.len());
        let may_search = with_cliques && (searches <= MAX_CLIQUE_SEARCHES || stretch.is_whole());
        let tests = [Stretch::lacks_seats, Stretch::lacks_rooms, Stretch::lacks_periods];
        for (test, blamed) in
            tests.into_iter().zip(&mut blamed).take(if may_search { 3 } else { 2 })
        {
            let is_within =
                |set: &Vec<usize>| set.iter().all(|it| stretch.periods.binary_search(it).is_ok());
            if !blamed.iter().any(is_within)
                && let Some(obstacle) = test(&stretch)
            {
                found.push(obstacle);
                blamed.push(stretch.periods.clone());
            }
        }
    }
    found
}

impl Stretch<'_> {
    fn is_whole(&self) -> bool {
        self.periods.len() == self.campus.draft.periods.len()
    }

    /// What follows "can only be".
    fn name(&self) -> String {
        let (campus, periods, days) = (self.campus, &self.periods, &self.campus.calendar.days);
        let day = days[periods[0]];
        let is_a_day = periods.iter().copied().eq((0..days.len()).filter(|&it| days[it] == day));
        match periods.len() {
            _ if is_a_day => format!("on {}", campus.draft.periods[periods[0]].day_name()),
            1..=4 => format!(
                "at {}",
                periods.iter().map(|&it| campus.period_name(it)).collect::<Vec<_>>().join(" or ")
            ),
            count => {
                let [first, last] =
                    [periods[0], periods[count - 1]].map(|it| campus.period_name(it));
                format!("in {count} periods, from {first} to {last}")
            }
        }
    }

    fn lacks_seats(&self) -> Option<Obstacle> {
        let campus = self.campus;
        let seats =
            self.periods.iter().map(|&period| campus.seats_in(period)).sum::<Option<u64>>()?;
        let students: u64 = self.exams.iter().map(|&exam| u64::from(campus.size(exam))).sum();
        let lack = counted(students.checked_sub(seats).filter(|&lack| lack > 0)? as usize, "seat");
        Some(Obstacle::firm(match self.is_whole() {
            true => format!(
                "the periods lack {lack}: all together they have {seats}, for {students} enrolments"
            ),
            false => format!(
                "there is a lack of {lack} {}: there are {seats}, and these exams with {students} \
                 students can be at no other time: {}",
                self.name(),
                codes(campus, &self.exams)
            ),
        }))
    }

    /// The seats of some rooms, once for each period in which they are open.
    fn sittings(&self, rooms: &[u16]) -> Vec<u64> {
        let (all, mut seats) = (&self.campus.draft.rooms, Vec::new());
        for room in rooms.iter().map(|&room| usize::from(room)) {
            let open = self
                .periods
                .iter()
                .filter(|&&it| all[room].closed.binary_search(&(it as u16)).is_err());
            seats.extend(open.map(|_| u64::from(all[room].seats)));
        }
        seats
    }

    /// Exams that name their rooms need those rooms' seats, and one that is alone needs a room.
    fn lacks_rooms(&self) -> Option<Obstacle> {
        let (campus, parts) = (self.campus, &self.campus.draft);
        let parties = &campus.parties;
        let present = Vec::from_iter(self.exams.iter().flat_map(|&exam| parties.of_exam(exam)));
        let lists = present.iter().map(|&party| parties.all[party].rooms.as_deref());
        let when = if self.is_whole() { String::new() } else { format!(" {}", self.name()) };
        let lists = BTreeSet::from_iter(lists).into_iter().take(MAX_SETS);
        for named in lists.filter(|_| !parts.rooms.is_empty()) {
            let rooms = named.unwrap_or(&parties.ordinary_rooms);
            let is_bound = |&party: &usize| match (&parties.all[party].rooms, named) {
                (None, _) => named.is_none(),
                (Some(own), _) => own.iter().all(|room| rooms.binary_search(room).is_ok()),
            };
            let bound = Vec::from_iter(present.iter().copied().filter(is_bound));
            let are_all_rooms = named.is_none() && rooms.len() == parts.rooms.len();
            let place = match named {
                Some(rooms) => room_names(campus, rooms),
                None if are_all_rooms => "the rooms".to_owned(),
                None => "the rooms that are not kept for students' needs".to_owned(),
            };
            let sittings = self.sittings(rooms);
            let size = |party: &usize| u64::from(parties.all[*party].size);
            let seats: u64 = sittings.iter().sum();
            let students: u64 = bound.iter().map(size).sum();
            if students > seats && !are_all_rooms {
                let lack = counted((students - seats) as usize, "seat");
                let mut exams = Vec::from_iter(bound.iter().map(|&party| parties.all[party].exam));
                exams.dedup();
                let are_apart = bound.iter().any(|&party| party >= parts.exams.len());
                let whom = match are_apart {
                    true => "the students with needs of these exams",
                    false => "these exams that can be nowhere else",
                };
                return Some(Obstacle::firm(format!(
                    "there is a lack of {lack} in {place}{when}, for {whom}: {}",
                    codes(campus, &exams)
                )));
            }
            // Two exams that each fill over half of the largest room cannot share one, unless
            // split.
            let half = sittings
                .iter()
                .max()
                .filter(|_| parts.style == Style::Itc)
                .map_or(u64::MAX, |it| it / 2);
            // A main party has its exam's number.
            let needs_one = |party: &usize| {
                parts.exams.get(*party).is_some_and(|exam| exam.alone || size(party) > half)
            };
            let loners: Vec<usize> = bound.iter().copied().filter(needs_one).collect();
            let needed: usize = loners.iter().map(|&exam| campus.fewest_rooms(exam)).sum();
            if needed > sittings.len() {
                let (had, exams) = (sittings.len(), codes(campus, &loners));
                return Some(Obstacle::firm(format!(
                    "these exams need {} to themselves{when}, and {place} give {had}, counting \
                     each once a period: {exams}",
                    counted(needed, "room")
                )));
            }
        }
        None
    }

    fn lacks_periods(&self) -> Option<Obstacle> {
        let (campus, periods) = (self.campus, self.periods.len());
        if self.events.len() <= periods {
            return None;
        }
        let whole = campus.events.graph(&campus.sizes);
        let part = (self.events.len() < campus.events.count()).then(|| {
            whole.restricted_to(&self.events.iter().map(|&it| Exam(it as u32)).collect::<Vec<_>>())
        });
        let found = &clique::largest(part.as_ref().unwrap_or(whole)).exams;
        let events: Vec<usize> = found.iter().map(|it| self.events[it.index()]).collect();
        if events.len() <= periods {
            return None;
        }
        let every_pair = |holds: &dyn Fn(usize, u32) -> bool| {
            events.iter().all(|&a| events.iter().all(|&b| a == b || holds(a, b as u32)))
        };
        let by_students = every_pair(&|a, b| campus.events.between(a, b) > Some(0));
        let by_rules = every_pair(&|a, b| campus.events.ties[a].iter().any(|tie| tie.1 == b));
        let (count, exams) = (events.len(), exams_of(campus, events.iter().copied()));
        let what = match (exams.len() == count, by_students) {
            (true, true) => format!("every two of these {count} exams share students"),
            (true, false) => {
                format!("students or rules keep every two of these {count} exams apart")
            }
            (false, _) => {
                format!("these exams need {count} periods, by their students and their rules")
            }
        };
        let room = match self.is_whole() {
            true if periods == 1 => "there is only 1 period".to_owned(),
            true => format!("there are only {periods} periods"),
            false if periods > 4 => format!("they can only be {}", self.name()),
            false => {
                format!("they can only be {}, which is {}", self.name(), counted(periods, "period"))
            }
        };
        Some(Obstacle {
            text: format!("{what}, and {room}: {}", codes(campus, &exams)),
            is_clash: !by_rules,
        })
    }
}
