//! Who sits in which room, and what that costs. No rule about seats is ever broken here. Every
//! change is journalled, so that a move can be taken back.

use super::layout::Layout;
use super::room_list::RoomList;

/// Taken off the free seats of a room whose exam must be alone.
const RESERVED: i32 = 1 << 28;

/// What an exam counts for that has left its published room or period. A change of period counts
/// one more, so that of two equally short lists of moves the one with changes of room is better.
/// A change to more rooms than it needs counts two more.
pub const MOVED: i64 = 1 << 10;

/// A room's place in the list, and the students there.
pub type Part = (u16, i32);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Seats {
    #[default]
    None,
    Whole(u16),
    Split(Box<[Part]>),
}

impl Seats {
    /// Calls `visit` with each room and its students, of an exam of some size.
    #[inline(always)]
    pub fn for_each(&self, size: i32, mut visit: impl FnMut(usize, i32)) {
        match self {
            Self::None => {}
            Self::Whole(room) => visit((*room).into(), size),
            Self::Split(parts) => parts.iter().for_each(|part| visit(part.0.into(), part.1)),
        }
    }

    #[inline]
    pub fn has(&self, room: u16) -> bool {
        match self {
            Self::None => false,
            Self::Whole(own) => *own == room,
            Self::Split(parts) => parts.iter().any(|part| part.0 == room),
        }
    }

    fn has_the_rooms_of(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Split(own), Self::Split(others)) => {
                own.len() == others.len() && own.iter().all(|part| other.has(part.0))
            }
            _ => self == other,
        }
    }
}

/// Where a published timetable has an exam.
#[derive(Clone, Debug)]
pub struct Home {
    pub period: usize,
    /// With none, any room will do.
    pub seats: Seats,
}

#[derive(Clone)]
enum Change {
    Seated(u32),
    Lifted { exam: u32, period: u16, place: u32, seats: Seats },
}

#[derive(Clone)]
pub struct Rooms<'a> {
    pub layout: &'a Layout,
    pub list: &'a RoomList,
    /// Empty unless moves are to be few.
    pub homes: &'a [Option<Home>],
    pub seats: Vec<Seats>,
    periods: Vec<u16>,
    /// The seated exams of each period, and each one's place in its list.
    pub exams_in: Vec<Vec<u32>>,
    places: Vec<u32>,
    /// For each period and room: the free seats, and the distinct lengths of its exams.
    pub free: Vec<i32>,
    pub lengths: Vec<i32>,
    /// The exams of each period, length and room.
    pub alike: Vec<i32>,
    pub free_in_period: Vec<i32>,
    pub cost: i64,
    /// In units of [`MOVED`].
    pub moved: i64,
    journal: Vec<Change>,
}

impl<'a> Rooms<'a> {
    pub fn new(layout: &'a Layout, homes: &'a [Option<Home>]) -> Self {
        let (list, exams) = (&layout.rooms, layout.rooms.needs.len());
        Self {
            layout,
            list,
            homes,
            seats: vec![Seats::None; exams],
            periods: vec![0; exams],
            exams_in: vec![Vec::new(); layout.periods],
            places: vec![0; exams],
            free: list.open_seats.clone(),
            lengths: vec![0; list.open_seats.len()],
            alike: vec![0; list.open_seats.len() * list.lengths],
            free_in_period: list.period_seats.clone(),
            cost: 0,
            moved: 0,
            journal: Vec::new(),
        }
    }

    /// Where the row of rooms starts in [`Self::alike`], for exams as long as this one.
    #[inline]
    pub fn alike_row(&self, exam: usize, period: usize) -> usize {
        (period * self.list.lengths + self.list.needs[exam].length) * self.list.stride
    }

    #[inline]
    fn moved_by(&self, exam: usize, period: usize, seats: &Seats) -> i64 {
        match self.homes.get(exam) {
            Some(Some(home)) if home.period != period => MOVED + 1,
            Some(Some(home))
                if home.seats != Seats::None && !home.seats.has_the_rooms_of(seats) =>
            {
                let fewest = self.list.needs[exam].fewest;
                MOVED + 2 * i64::from(matches!(seats, Seats::Split(parts) if parts.len() > fewest))
            }
            _ => 0,
        }
    }

    /// What a seated exam adds to [`Self::moved`].
    #[inline]
    pub fn moved_of(&self, exam: usize) -> i64 {
        self.moved_by(exam, self.periods[exam].into(), &self.seats[exam])
    }

    /// The rooms that a seated exam has beyond the fewest that could hold it.
    pub fn extra_rooms(&self, exam: usize) -> i64 {
        match &self.seats[exam] {
            Seats::Split(parts) => parts.len().saturating_sub(self.list.needs[exam].fewest) as i64,
            _ => 0,
        }
    }

    /// What a split costs beside its rooms' own costs.
    pub fn split_cost(&self, exam: usize, parts: &[Part]) -> i64 {
        let (list, need) = (self.list, &self.list.needs[exam]);
        let building = |part: &Part| list.buildings[usize::from(part.0)];
        let is_spread = parts.iter().any(|part| building(part) != building(&parts[0]));
        let extra = parts.len().saturating_sub(need.fewest) as i64;
        i64::from(need.size)
            * (extra * list.extra_room + i64::from(is_spread) * list.extra_building)
    }

    /// Adds an exam to the counts (`SIGN` 1), or takes it out (-1).
    #[inline(always)]
    fn tally<const SIGN: i32>(&mut self, exam: usize, period: usize, seats: &Seats) {
        let (list, need) = (self.list, &self.list.needs[exam]);
        let (row, alike_row) = (period * list.stride, self.alike_row(exam, period));
        let mut cost =
            if let Seats::Split(parts) = seats { self.split_cost(exam, parts) } else { 0 };
        seats.for_each(need.size, |room, students| {
            self.free[row + room] -= SIGN * (students + i32::from(need.is_alone) * RESERVED);
            let (alike, lengths) =
                (&mut self.alike[alike_row + room], &mut self.lengths[row + room]);
            // 0 on entering and 1 on leaving: the count at which it is the only one of its length.
            let only = i32::from(SIGN < 0);
            let is_only = *alike == only;
            cost += list.penalties[room]
                + list.mixed_durations * i64::from(is_only & (*lengths > only));
            *alike += SIGN;
            *lengths += SIGN * i32::from(is_only);
        });
        self.free_in_period[period] -= SIGN * need.size;
        self.cost += i64::from(SIGN) * cost;
        self.moved += i64::from(SIGN) * self.moved_by(exam, period, seats);
    }

    fn put(&mut self, exam: usize, period: usize, seats: Seats) {
        self.tally::<1>(exam, period, &seats);
        (self.seats[exam], self.periods[exam]) = (seats, period as u16);
        self.places[exam] = self.exams_in[period].len() as u32;
        self.exams_in[period].push(exam as u32);
    }

    fn take(&mut self, exam: usize) -> Seats {
        let (seats, period) = (std::mem::take(&mut self.seats[exam]), self.periods[exam].into());
        self.tally::<-1>(exam, period, &seats);
        let (list, place) = (&mut self.exams_in[period], self.places[exam]);
        list.swap_remove(place as usize);
        if let Some(&other) = list.get(place as usize) {
            self.places[other as usize] = place;
        }
        seats
    }

    /// The seats must be free.
    #[inline]
    pub fn seat(&mut self, exam: usize, period: usize, seats: Seats) {
        self.put(exam, period, seats);
        self.journal.push(Change::Seated(exam as u32));
    }

    /// Takes an exam out of its rooms, if it is in any.
    #[inline]
    pub fn lift(&mut self, exam: usize) {
        if !matches!(self.seats[exam], Seats::None) {
            let (period, place, seats) = (self.periods[exam], self.places[exam], self.take(exam));
            self.journal.push(Change::Lifted { exam: exam as u32, period, place, seats });
        }
    }

    /// A point that [`Self::undo`] can go back to.
    pub fn mark(&self) -> usize {
        self.journal.len()
    }

    /// The lists get their old order back too, so that the same draws give the same move again.
    pub fn undo(&mut self, mark: usize) {
        while self.journal.len() > mark {
            match self.journal.pop() {
                Some(Change::Seated(exam)) => drop(self.take(exam as usize)),
                Some(Change::Lifted { exam, period, place, seats }) => {
                    self.put(exam as usize, period.into(), seats);
                    let list = &mut self.exams_in[usize::from(period)];
                    let (other, last) = (list[place as usize], list.len() - 1);
                    list.swap(place as usize, last);
                    self.places.swap(exam as usize, other as usize);
                }
                None => {}
            }
        }
    }

    /// Makes the changes final, and tells `seated` of each exam that they seated.
    pub fn commit(&mut self, mut seated: impl FnMut(usize)) {
        for change in self.journal.drain(..) {
            if let Change::Seated(exam) = change {
                seated(exam as usize);
            }
        }
    }

    /// Puts the periods' lists in order, so that what follows depends on the timetable alone.
    pub fn sort_lists(&mut self) {
        self.exams_in.iter_mut().for_each(Vec::clear);
        for exam in (0..self.seats.len()).filter(|&exam| self.seats[exam] != Seats::None) {
            let list = &mut self.exams_in[usize::from(self.periods[exam])];
            self.places[exam] = list.len() as u32;
            list.push(exam as u32);
        }
    }

    /// About the most that the cost could fall by, were a seated exam to sit elsewhere.
    #[inline(always)]
    pub fn gain(&self, exam: usize) -> i64 {
        let (list, period) = (self.list, usize::from(self.periods[exam]));
        let (need, seats) = (&list.needs[exam], &self.seats[exam]);
        let (row, alike_row) = (period * list.stride, self.alike_row(exam, period));
        let mut cost =
            if let Seats::Split(parts) = seats { self.split_cost(exam, parts) } else { 0 };
        seats.for_each(need.size, |room, _| {
            let is_odd = (self.alike[alike_row + room] == 1) & (self.lengths[row + room] > 1);
            cost += list.penalties[room] + list.mixed_durations * i64::from(is_odd);
        });
        cost - need.least_penalty
    }
}
