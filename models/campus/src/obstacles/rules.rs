//! Exams that fit no period, and rules that contradict each other.

use super::{Obstacle, exams_of, room_names};
use crate::events::seats_of_rooms;
use crate::faults::codes;
use crate::windows::Disorder;
use crate::{Campus, Style, counted};

/// Why no period suits an exam by itself.
fn of_exam(campus: &Campus, exam: usize) -> Option<String> {
    let (parts, size) = (&campus.draft, u64::from(campus.size(exam)));
    let (needs, code, all) = (&parts.exams[exam], campus.code(exam), 0..parts.periods.len());
    let mut left: Vec<usize> =
        all.filter(|&it| needs.barred.binary_search(&(it as u16)).is_err()).collect();
    if left.is_empty() {
        return Some(format!("`only` and `not` leave {code} no period"));
    }
    left.retain(|&period| !parts.is_past(period));
    if let Some(today) = parts.today.filter(|_| left.is_empty()) {
        return Some(format!("{code} is yet to be sat, and may take no period after {today}"));
    }
    for member in needs.staff.iter().map(|&member| &parts.staff[member]) {
        left.retain(|&period| member.away.binary_search(&(period as u16)).is_err());
        if left.is_empty() {
            return Some(format!("{} is away in every period that {code} could take", member.name));
        }
    }
    left.retain(|&period| !parts.provisions.bars(exam, period as u16));
    if left.is_empty() {
        return Some(format!(
            "some student of {code} cannot sit in each period that it could take"
        ));
    }
    let that_it_may_take =
        |left: &[usize]| if left.len() < parts.periods.len() { " that it may take" } else { "" };
    let length = |period: usize| parts.length(period).unwrap_or(u32::MAX);
    let longest = left.iter().map(|&period| length(period)).max()?;
    if longest < needs.minutes {
        let (minutes, which) = (needs.minutes, that_it_may_take(&left));
        return Some(format!(
            "{code} takes {minutes} minutes, and the longest period{which} has {longest}"
        ));
    }
    left.retain(|&period| length(period) >= needs.minutes);
    let which = that_it_may_take(&left);
    let limit = |period: usize| parts.periods[period].seats.map_or(u64::MAX, u64::from);
    for party in campus.parties.of_exam(exam) {
        let rooms = campus.parties.rooms_of(party);
        let size = u64::from(campus.parties.all[party].size);
        let seats = |period: usize| seats_of_rooms(parts, rooms, period);
        let most = left.iter().map(|&period| seats(period).min(limit(period))).max()?;
        let (who, place) = match parts.style {
            _ if party != exam => (" with needs", format!(" in {}", room_names(campus, rooms))),
            Style::Itc => ("", " in one room".to_owned()),
            _ if !needs.rooms.is_empty() => ("", " in its rooms".to_owned()),
            _ if rooms.len() < parts.rooms.len() => {
                ("", " in rooms that are not kept for students' needs".to_owned())
            }
            _ => ("", String::new()),
        };
        if most < size {
            let students = counted(size as usize, "student");
            let seats = counted(most as usize, "seat");
            return Some(format!(
                "{code} has {students}{who}, and no period{which} has more than {seats}{place}"
            ));
        }
    }
    let most = left.iter().map(|&period| limit(period)).max()?;
    (most < size).then(|| {
        format!("{code} has {size} students, and no period{which} has more than {most} seats")
    })
}

pub(super) fn of_events(campus: &Campus) -> Vec<Obstacle> {
    let (events, mut found) = (&campus.events, Vec::new());
    for event in (0..events.count()).filter(|&event| !events.open(event).contains(&true)) {
        let exams = exams_of(campus, [event]);
        let to_come = exams.iter().filter(|&&exam| !campus.draft.is_sat(exam));
        let own = Vec::from_iter(to_come.filter_map(|&exam| of_exam(campus, exam)));
        if own.is_empty() {
            let named = codes(campus, &exams);
            found.push(Obstacle::firm(
                match exams.iter().find(|&&exam| campus.draft.is_sat(exam)) {
                    Some(&sat) => format!(
                        "`with` rules hold {named} together, and {} has been sat",
                        campus.code(sat)
                    ),
                    None if exams.len() == 1 => {
                        format!("no period has seats for all who sit {named}")
                    }
                    None => {
                        format!("`with` rules hold {named} together, and no period suits them all")
                    }
                },
            ));
        }
        found.extend(own.into_iter().map(Obstacle::firm));
    }
    for (event, members) in events.members.iter().enumerate().filter(|it| it.1.len() > 1) {
        let students: u64 = members.iter().map(|&exam| u64::from(campus.size(exam as usize))).sum();
        let open = (0..campus.draft.periods.len()).filter(|&period| events.open(event)[period]);
        let most = open.map(|period| campus.seats_in(period).unwrap_or(u64::MAX)).max();
        if let Some(most) = most.filter(|&most| most < students) {
            let exams = codes(campus, &exams_of(campus, [event]));
            found.push(Obstacle::firm(format!(
                "`with` rules hold {exams} together. They have {students} students, and no period \
                 that suits them has more than {most} seats"
            )));
        }
    }
    for rule in campus.draft.rules_to_come().filter(|rule| rule.tie.keeps_apart()) {
        if events.of_exam[rule.exam] == events.of_exam[rule.other] {
            let exams = codes(campus, &exams_of(campus, [events.of_exam[rule.exam] as usize]));
            let rule = campus.rule_name(rule);
            found.push(Obstacle::firm(format!(
                "{rule} cannot hold, since `with` rules hold {exams} together"
            )));
        }
    }
    found.extend(events.inner_clashes.iter().map(|edge| {
        let [a, b] = [edge.a, edge.b].map(|exam| campus.code(exam.index()));
        let students = counted(edge.weight as usize, "student");
        Obstacle::clash(format!(
            "`with` rules hold {a} and {b} together, but they share {students}"
        ))
    }));
    found
}

pub(super) fn of_order(campus: &Campus, disorder: Disorder) -> Obstacle {
    let (Disorder::Circle(events) | Disorder::Chain(events)) = &disorder;
    let event_of = |exam: usize| campus.events.of_exam[exam] as usize;
    let closing = matches!(disorder, Disorder::Circle(_)).then_some(&events[0]);
    let mut rules = Vec::new();
    for (&earlier, &later) in
        events.iter().zip(events[1..].iter().chain(closing)).take(MAX_RULES_NAMED)
    {
        let orders =
            |exams: (usize, usize)| (event_of(exams.0), event_of(exams.1)) == (earlier, later);
        let rule = campus.draft.rules.iter().find(|rule| rule.order().is_some_and(orders));
        rules.extend(rule.map(|&rule| campus.rule_name(rule)));
    }
    let mut rules =
        rules.join(", ") + if events.len() > MAX_RULES_NAMED + 1 { " and more" } else { "" };
    for &event in
        events.iter().filter(|&&it| campus.events.members[it].len() > 1).take(MAX_RULES_NAMED)
    {
        rules += &format!("; `with` holds {} together", codes(campus, &exams_of(campus, [event])));
    }
    let sat = exams_of(campus, events.iter().copied()).into_iter();
    let sat = Vec::from_iter(sat.filter(|&exam| campus.draft.is_sat(exam)));
    if !sat.is_empty() {
        rules += &format!("; already sat: {}", codes(campus, &sat));
    }
    Obstacle::firm(match disorder {
        Disorder::Circle(_) => format!("these rules form a circle: {rules}"),
        Disorder::Chain(_) => format!(
            "the periods that their exams may take are too few or too early for these rules: \
             {rules}"
        ),
    })
}

const MAX_RULES_NAMED: usize = 30;
