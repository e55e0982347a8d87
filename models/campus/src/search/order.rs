//! The order in which construction takes the events up, by one of the thesis's orderings.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use slotfarm_solver::construct::Sequence;
use slotfarm_solver::orderings::Waiting;
use slotfarm_solver::{Exam, Problem};

use super::board::{Board, UNPLACED};

/// The events that have not been placed yet.
pub struct Queue<'a> {
    graph: &'a Problem,
    /// A dynamic ordering's key, and whether it reads the weighted saturation, which is slow.
    key: Option<fn(&Waiting) -> u64>,
    needs_saturation: bool,
    /// An entry whose key is no longer its event's is passed over.
    heap: BinaryHeap<(u64, Reverse<u32>)>,
    keys: Vec<Option<u64>>,
}

impl<'a> Queue<'a> {
    pub fn new(board: &Board<'a>, sequence: &Sequence) -> Self {
        let graph = board.layout.events().graph(&board.layout.campus.sizes);
        let (heap, keys) = (BinaryHeap::new(), vec![None; board.periods.len()]);
        let mut queue = Self { graph, key: None, needs_saturation: false, heap, keys };
        let is_waiting = |event: usize| board.periods[event] == UNPLACED;
        match sequence {
            Sequence::Static(order) => {
                for (place, event) in (0..).zip(order.iter()).filter(|it| is_waiting(it.1.index()))
                {
                    queue.set(event.index(), u64::MAX - place);
                }
            }
            &Sequence::Dynamic(key) => {
                let at = |saturation: u64| key(&Waiting::new(graph, Exam(0), 1, saturation));
                (queue.key, queue.needs_saturation) = (Some(key), at(0) != at(1));
                for event in (0..board.periods.len()).filter(|&event| is_waiting(event)) {
                    queue.set(event, key(&queue.waiting(board, event)));
                }
            }
        }
        queue
    }

    fn set(&mut self, event: usize, key: u64) {
        if self.keys[event].replace(key) != Some(key) {
            self.heap.push((key, Reverse(event as u32)));
        }
    }

    fn waiting(&self, board: &Board, event: usize) -> Waiting {
        let (layout, mut saturation) = (board.layout, 0);
        let is_free =
            |it: &usize| layout.is_open(event, *it) && board.tables.count(event, *it) == 0;
        if self.needs_saturation {
            let mut heaviest = vec![0; layout.periods];
            for link in &layout.events().links[event] {
                if let Some(most) = heaviest.get_mut(board.period(link.event as usize)) {
                    *most = u64::from(link.students).max(*most);
                }
            }
            saturation = heaviest.into_iter().sum();
        }
        let free = (0..layout.periods).filter(is_free).count() as u64;
        Waiting::new(self.graph, Exam(event as u32), free, saturation)
    }

    /// Takes in that an event was placed or taken back.
    pub fn note(&mut self, board: &Board, event: usize) {
        let Some(key) = self.key else { return };
        for other in board.layout.events().links[event].iter().map(|link| link.event as usize) {
            if self.keys[other].is_some() {
                self.set(other, key(&self.waiting(board, other)));
            }
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        while let Some((key, Reverse(event))) = self.heap.pop() {
            if self.keys[event as usize].take_if(|own| *own == key).is_some() {
                return Some(event as usize);
            }
        }
        None
    }
}
