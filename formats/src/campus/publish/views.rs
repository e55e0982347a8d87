//! The lists of a timetable.

use slotfarm_campus::TERMS;

use super::cells::{Cell, List};
use super::{Booking, Publication};

/// Separated text has the first six columns.
const BY_DATE: [&str; 9] =
    ["exam", "slot", "date", "start", "room", "students", "end", "building", "title"];

/// A key such as `two_in_a_row`, as a heading.
pub(super) fn in_words(key: &str) -> String {
    key[..1].to_uppercase() + &key[1..].replace('_', " ")
}

impl<'a> Publication<'a> {
    /// The date, the start and the end.
    fn when(&self, booking: Booking) -> [Cell<'a>; 3] {
        let period = self.period(booking);
        [
            Cell::Date(period.date),
            Cell::Time(period.start),
            self.end(booking).map_or(Cell::Empty, Cell::Time),
        ]
    }

    /// The code and the title.
    fn exam(&self, exam: usize) -> [Cell<'a>; 2] {
        let exam = &self.campus.parts().exams[exam];
        [Cell::text(&exam.code), Cell::text(&exam.title)]
    }

    pub(super) fn by_date(self, is_full: bool) -> List<'a> {
        let row = move |booking: Booking| {
            let ([code, title], [date, start, end]) = (self.exam(booking.exam), self.when(booking));
            let [room, building] = self.room(booking).map(Cell::text);
            let [slot, students] =
                [booking.period as u64, booking.students.into()].map(Cell::Number);
            vec![code, slot, date, start, room, students, end, building, title]
        };
        let header = if is_full { &BY_DATE[..] } else { &BY_DATE[..6] };
        List::new("By date", header, self.bookings().into_iter().map(row))
    }

    pub(super) fn by_room(self) -> List<'a> {
        let mut bookings = self.bookings();
        bookings.sort_by_key(|booking| booking.room);
        let row = move |booking: Booking| {
            let ([code, title], [date, start, end]) = (self.exam(booking.exam), self.when(booking));
            let [room, building] = self.room(booking).map(Cell::text);
            let seats =
                Cell::number(booking.room.map(|room| self.campus.parts().rooms[room].seats));
            vec![
                room,
                building,
                date,
                start,
                end,
                code,
                title,
                Cell::Number(booking.students.into()),
                seats,
            ]
        };
        let header =
            &["room", "building", "date", "start", "end", "exam", "title", "students", "seats"];
        List::new("By room", header, bookings.into_iter().map(row))
    }

    pub(super) fn by_student(self) -> List<'a> {
        let bookings = self.bookings();
        let students: Vec<_> = self.students(&bookings).collect();
        let sittings = students
            .into_iter()
            .flat_map(|(id, own)| own.into_iter().map(move |at| (id.clone(), at)));
        let row = move |(id, at): (String, usize)| {
            let ([code, title], [date, start, end]) =
                (self.exam(bookings[at].exam), self.when(bookings[at]));
            let [room, building] = self.room(bookings[at]).map(Cell::text);
            vec![Cell::text(id), date, start, end, code, title, room, building]
        };
        let header = &["student", "date", "start", "end", "exam", "title", "room", "building"];
        List::new("By student", header, sittings.map(row))
    }

    /// What an office reports, each with its count of students.
    pub(super) fn burdens(&self) -> [(&'static str, usize); 4] {
        let burdens = self.verdict.burdens;
        [
            ("two exams in a row", burdens.two_in_a_row),
            ("two exams in a day", burdens.two_in_a_day),
            ("three exams in a day", burdens.three_in_a_day),
            ("a clash", burdens.in_clashes),
        ]
    }

    fn summary(self) -> List<'a> {
        let (parts, verdict) = (self.campus.parts(), self.verdict);
        let mut lines = vec![
            ("Exams".to_owned(), parts.exams.len() as u64),
            ("Students".to_owned(), parts.enrolments.students().len() as u64),
        ];
        lines.extend(
            self.burdens().map(|(what, count)| (format!("Students with {what}"), count as u64)),
        );
        lines.push(("Other broken rules".to_owned(), verdict.faults.len() as u64));
        lines.push(("Cost".to_owned(), verdict.cost()));
        lines.extend(
            TERMS
                .iter()
                .zip(verdict.terms)
                .map(|(term, cost)| (format!("Cost: {}", term.replace('_', " ")), cost)),
        );
        let rows =
            lines.into_iter().map(|(what, count)| vec![Cell::text(what), Cell::Number(count)]);
        List::new("Summary", &["what", "count"], rows)
    }

    fn clashes(self) -> List<'a> {
        let rows = self.verdict.clashes.iter().flat_map(move |clash| {
            let period = &self.campus.parts().periods[clash.period];
            clash.students.iter().map(move |&student| {
                let [a, b] = clash.exams.map(|exam| Cell::text(self.campus.code(exam)));
                let id = Cell::text(self.campus.student_id(student));
                vec![id, Cell::Date(period.date), Cell::Time(period.start), a, b]
            })
        });
        List::new("Clashes", &["student", "date", "start", "first exam", "second exam"], rows)
    }

    /// The sheets of the workbook. Those that would be empty are left out.
    pub(super) fn sheets(self) -> Vec<List<'a>> {
        let mut sheets = vec![self.by_date(true)];
        sheets.extend((!self.campus.parts().rooms.is_empty()).then(|| self.by_room()));
        sheets.extend(self.has_students.then(|| self.by_student()));
        sheets.push(self.summary());
        sheets.extend(
            (self.has_students && !self.verdict.clashes.is_empty()).then(|| self.clashes()),
        );
        if !self.verdict.faults.is_empty() {
            let rows = self
                .verdict
                .faults
                .iter()
                .map(|it| vec![Cell::text(it.kind), Cell::text(&it.text)]);
            sheets.push(List::new("Broken rules", &["kind", "what is wrong"], rows));
        }
        if !self.moves.is_empty() {
            let rows = self.moves.iter().map(move |it| {
                let [code, title] = self.exam(it.exam);
                vec![code, title, Cell::text(&it.from), Cell::text(&it.to)]
            });
            sheets.push(List::new("Moves", &["exam", "title", "was", "is now"], rows));
        }
        sheets
    }
}
