//! Choosing an exam's rooms in a period: among the free seats, or by turning others out.

use std::cmp::Reverse;

use slotfarm_search::Stream;

use super::kernel::LANES;
use super::room_list::{MOST_LEFT, Need, PLACE_BITS, RoomList};
use super::rooms::{Part, Rooms, Seats};

/// Rooms that are drawn before a claim gives up on a whole one.
const DRAWS: usize = 6;

/// The fewest of some rooms that hold the students: the largest ones, and for the rest the
/// smallest that will do. `rooms` has the largest first.
fn fill(rooms: &[Part], students: i32) -> Option<Vec<Part>> {
    let (mut parts, mut left) = (Vec::new(), students);
    for (at, &(room, seats)) in rooms.iter().enumerate() {
        if seats >= left {
            let last = rooms[at..].iter().take_while(|part| part.1 >= left).last()?;
            parts.push((last.0, left));
            return Some(parts);
        }
        parts.push((room, seats));
        left -= seats;
    }
    None
}

/// The rooms of one period, as one exam finds them.
struct Rows<'a> {
    list: &'a RoomList,
    need: &'a Need,
    free: &'a [i32],
    lengths: &'a [i32],
    alike: &'a [i32],
}

impl Rows<'_> {
    /// The keys of some adjacent rooms. The least is the best, and `i32::MAX` is of no use.
    #[inline(always)]
    fn keys<const N: usize>(&self, first: usize) -> [i32; N] {
        let block = |row: &[i32]| *row[first..].first_chunk::<N>().expect("rows are padded");
        let (free, lengths, alike) = (block(self.free), block(self.lengths), block(self.alike));
        let (plain, mixed) = (block(&self.list.keys), block(&self.list.mixed_keys));
        let most_lengths = if self.need.is_alone { 0 } else { i32::MAX };
        let mut keys = [0; N];
        for at in 0..N {
            let left = free[at].wrapping_sub(self.need.size);
            let base = if (lengths[at] > 0) & (alike[at] == 0) { mixed[at] } else { plain[at] };
            let fits = (left >= 0) & (lengths[at] <= most_lengths);
            keys[at] = if fits { base | left.min(MOST_LEFT) << PLACE_BITS } else { i32::MAX };
        }
        keys
    }
}

impl Rooms<'_> {
    #[inline]
    fn has_space(&self, exam: usize, period: usize, room: usize, students: i32) -> bool {
        let (need, cell) = (&self.list.needs[exam], period * self.list.stride + room);
        self.free[cell] >= students
            && (!need.is_alone || self.lengths[cell] == 0)
            && need.allows(room)
    }

    /// What a room would cost an exam that is not seated.
    #[inline]
    fn cost_in(&self, exam: usize, period: usize, room: usize) -> i64 {
        let is_in_use = self.lengths[period * self.list.stride + room] > 0;
        let mixes = is_in_use && self.alike[self.alike_row(exam, period) + room] == 0;
        self.list.penalties[room] + self.list.mixed_durations * i64::from(mixes)
    }

    /// Seats an exam exactly so, if those seats are free.
    pub fn seat_in(&mut self, exam: usize, period: usize, seats: &Seats) -> bool {
        let size = self.list.needs[exam].size;
        let mut fits = !matches!(seats, Seats::None) && self.free_in_period[period] >= size;
        seats.for_each(size, |room, students| fits &= self.has_space(exam, period, room, students));
        if fits {
            self.seat(exam, period, seats.clone());
        }
        fits
    }

    /// Seats an exam among the free seats: in its published rooms, or the cheapest that it fills
    /// best. Only an exam that no room holds is split, unless `may_split`.
    pub fn seat_freely(&mut self, exam: usize, period: usize, may_split: bool) -> bool {
        let (need, homes) = (&self.list.needs[exam], self.homes);
        if self.free_in_period[period] < need.size {
            return false;
        }
        if let Some(Some(home)) = homes.get(exam)
            && home.period == period
            && self.seat_in(exam, period, &home.seats)
        {
            return true;
        }
        let seats = match self.best_room(exam, period) {
            Some(room) => Some(Seats::Whole(room)),
            None if self.list.may_split && (may_split || need.fewest > 1) => {
                let free = |room: usize| self.free[period * self.list.stride + room];
                let usable = (0..self.list.count).filter(|&it| self.has_space(exam, period, it, 1));
                self.best_split(exam, period, usable.map(|it| (it as u16, free(it))).collect())
            }
            None => None,
        };
        seats.map(|seats| self.seat(exam, period, seats)).is_some()
    }

    fn best_room(&self, exam: usize, period: usize) -> Option<u16> {
        let (list, need) = (self.list, &self.list.needs[exam]);
        let (row, first) = (period * list.stride, need.first_fit / LANES * LANES);
        let rows = Rows {
            free: &self.free[row..][..list.stride],
            lengths: &self.lengths[row..][..list.stride],
            alike: &self.alike[self.alike_row(exam, period)..][..list.stride],
            list,
            need,
        };
        let least = if need.rooms.is_empty() {
            self.layout.simd.compile(
                #[inline(always)]
                || {
                    let mut least = [i32::MAX; LANES];
                    for block in first / LANES..list.stride / LANES {
                        let keys = rows.keys::<LANES>(block * LANES);
                        least = std::array::from_fn(|at| least[at].min(keys[at]));
                    }
                    least.into_iter().fold(i32::MAX, i32::min)
                },
            )
        } else {
            need.rooms.iter().map(|&room| rows.keys::<1>(room.into())[0]).fold(i32::MAX, i32::min)
        };
        (least != i32::MAX).then_some((least & ((1 << PLACE_BITS) - 1)) as u16)
    }

    /// The cheapest way over some rooms, each with its seats: within a building, or across all.
    fn best_split(&self, exam: usize, period: usize, mut rooms: Vec<Part>) -> Option<Seats> {
        let size = self.list.needs[exam].size;
        let building = |part: &Part| self.list.buildings[usize::from(part.0)];
        rooms.sort_by_key(|part| Reverse(part.1));
        let across = fill(&rooms, size)?;
        rooms.sort_by_key(building);
        let within = rooms.chunk_by(|a, b| building(a) == building(b));
        let cost = |parts: &Vec<Part>| {
            let of_rooms = parts.iter().map(|part| self.cost_in(exam, period, part.0.into()));
            (self.split_cost(exam, parts) + of_rooms.sum::<i64>(), parts.len())
        };
        let best = within.filter_map(|rooms| fill(rooms, size)).chain([across]).min_by_key(cost)?;
        Some(if let [only] = best[..] { Seats::Whole(only.0) } else { Seats::Split(best.into()) })
    }

    /// Fills free seats in a random order of the rooms. Where seats are very tight, only such an
    /// untidy split may leave the right ones to other exams.
    pub fn pour(&mut self, exam: usize, period: usize, stream: &mut Stream) -> bool {
        let mut rooms: Vec<usize> =
            (0..self.list.count).filter(|&room| self.has_space(exam, period, room, 1)).collect();
        let (mut parts, mut left) = (Vec::new(), self.list.needs[exam].size);
        while left > 0 && !rooms.is_empty() {
            let room = rooms.swap_remove(stream.below(rooms.len()));
            let students = left.min(self.free[period * self.list.stride + room]);
            parts.push((room as u16, students));
            left -= students;
        }
        left == 0 && parts.len() > 1 && self.seat_in(exam, period, &Seats::Split(parts.into()))
    }

    /// Rooms for an exam, drawn as if the period were empty.
    pub fn draw_seats(&self, exam: usize, period: usize, stream: &mut Stream) -> Option<Seats> {
        let (list, need) = (self.list, &self.list.needs[exam]);
        let open = &list.open_seats[period * list.stride..][..list.count];
        if need.fewest <= 1 && need.first_fit < list.count {
            for _ in 0..DRAWS {
                let room = match &need.rooms[..] {
                    [] => need.first_fit + stream.below(list.count - need.first_fit),
                    rooms => rooms[stream.below(rooms.len())].into(),
                };
                if open[room] >= need.size {
                    return Some(Seats::Whole(room as u16));
                }
            }
        }
        let usable = (0..list.count).filter(|&room| open[room] > 0 && need.allows(room));
        let all: Vec<Part> = usable.map(|room| (room as u16, open[room])).collect();
        // Leaving rooms out at random gives other splits than the one best.
        let kept = [100, 90, 60][stream.below(3)];
        let some: Vec<Part> = all.iter().copied().filter(|_| stream.percent(kept)).collect();
        let split =
            self.best_split(exam, period, some).or_else(|| self.best_split(exam, period, all));
        split.filter(|seats| list.may_split || matches!(seats, Seats::Whole(_)))
    }

    /// Seats an exam exactly so, and adds the exams that had to leave to `evicted`. After `false`
    /// the changes must be undone.
    pub fn claim(
        &mut self,
        exam: usize,
        period: usize,
        seats: &Seats,
        stream: &mut Stream,
        evicted: &mut Vec<u32>,
    ) -> bool {
        let size = self.list.needs[exam].size;
        seats.for_each(size, |room, students| {
            while !self.has_space(exam, period, room, students)
                && let Some(other) = self.evict(period, Some(room as u16), stream)
            {
                evicted.push(other);
            }
        });
        while self.free_in_period[period] < size
            && let Some(other) = self.evict(period, None, stream)
        {
            evicted.push(other);
        }
        self.seat_in(exam, period, seats)
    }

    /// Lifts any one exam of a period, or of a room in it.
    fn evict(&mut self, period: usize, room: Option<u16>, stream: &mut Stream) -> Option<u32> {
        let exams = &self.exams_in[period];
        let (early, late) = exams.split_at(stream.below(exams.len()));
        let is_there = |exam: &&u32| room.is_none_or(|room| self.seats[**exam as usize].has(room));
        let exam = *late.iter().chain(early).find(is_there)?;
        self.lift(exam as usize);
        Some(exam)
    }
}
