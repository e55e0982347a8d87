//! The examples that the thesis works by hand.

use std::sync::Arc;

use slotfarm_solver::construct::plain::Plain;
use slotfarm_solver::example::table_3_2;
use slotfarm_solver::*;

use crate::support::*;

fn order_of(name: &str) -> String {
    let problem = table_3_2();
    static_order(&problem, name)
        .iter()
        .map(|&exam| problem.code(exam))
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn the_orders_of_tables_4_1_4_11_4_32_and_4_33() {
    assert_eq!(order_of("FD"), "PC CS MA SS PY EN");
    assert_eq!(order_of("WFD"), "MA PC CS SS PY EN");
    assert_eq!(order_of("BD"), "PC CS MA SS PY EN");
    assert_eq!(order_of("WBD"), "MA CS PY PC SS EN");
}

#[test]
fn table_a_4() {
    let problem = Arc::new(table_3_2());
    let solver = job(&problem, 5, "BD/ERR-LOW").prepare();
    let mut runner = solver.runner();
    assert_eq!(runner.run(0, &mut Unwatched).unwrap().cost, Some(22));
    // CS, EN, MA, PC, PY, SS. The thesis counts slots from 1.
    assert_eq!(runner.timetable().unwrap(), [4, 5, 5, 1, 2, 2].map(|slot| Slot(slot - 1)));
}

#[test]
fn the_weighted_saturation_degrees_of_table_a_5() {
    let codes = ["CS", "MA", "PY", "PC", "SS"].map(String::from).to_vec();
    let edges: Vec<Edge> =
        (0..4).map(|exam| Edge { a: Exam(exam), b: Exam(4), weight: exam + 1 }).collect();
    let problem =
        Problem::new(codes, vec![10; 5], 10, &edges, Proximity::new(vec![2, 1]).unwrap()).unwrap();
    let settings = Settings::default();
    let mut plain = Plain::new(&problem, slots(5), &values::least_error::ERR_LOW, &settings);
    let mut degrees = vec![plain.waiting(Exam(4)).weighted_saturation];
    for (exam, slot) in [0, 3, 3, 3].into_iter().enumerate() {
        plain.timetable[exam] = Some(Slot(slot));
        degrees.push(plain.waiting(Exam(4)).weighted_saturation);
    }
    assert_eq!(degrees, [0, 1, 3, 4, 5]);
}

#[test]
fn three_slots_are_too_few_as_in_table_a_1() {
    let outcome =
        job(&Arc::new(table_3_2()), 3, "BD/LOW").prepare().runner().run(0, &mut Unwatched).unwrap();
    assert_eq!(outcome.cost, None);
    assert!(outcome.unlabels > 0);
}
