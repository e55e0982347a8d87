//! Russian doll search (Verfaillie, Lemaître and Schiex, 1996). The last variable of the order is
//! solved alone, then the last two, and so on. Each optimum bounds the searches that follow.

use super::branching::{Branching, Variables};
use super::counts::Counts;
use super::tree::{Effort, Findings, Traversal, Tree};
use crate::network::{Cost, Network, Value, plus};

/// The inner dolls are searched depth first, and the whole problem by the traversal.
pub(super) fn search(
    network: &Network,
    order: &[usize],
    is_blind: bool,
    traversal: Traversal,
    effort: &mut Effort,
    findings: &mut Findings,
) {
    let mut optima: Vec<Cost> = vec![0; order.len() + 1];
    let mut inner: Vec<Value> = Vec::new();
    for first in (0..order.len()).rev() {
        if effort.must_stop() {
            return;
        }
        let (mut doll, is_whole) = (network.restricted_to(&order[first..]), first == 0);
        if is_whole {
            doll.constant = network.constant;
        }
        let mut found = Findings::below(findings.upper, 1);
        if let Some((cost, values)) =
            extended(&doll, &inner).filter(|(cost, _)| *cost < found.upper)
        {
            found.record(values, cost, effort.monitor.effort(effort.checks));
        }
        optima[first] = optima[first + 1];
        let in_turn = Vec::from_iter(doll.variables());
        let branching = Branching::new(&doll, Variables::InOrder(&in_turn), is_blind);
        let traversal = if is_whole { traversal } else { Traversal::DepthFirst };
        Tree::search(
            &mut Counts::new(&doll, Some(&optima[first..])),
            branching,
            traversal,
            effort,
            &mut found,
        );
        let lower = plus(found.lower, network.constant - doll.constant);
        findings.lower = findings.lower.max(lower).min(findings.upper);
        let Some(best) = found.latest.front().filter(|_| is_whole || found.is_proved()) else {
            return;
        };
        (optima[first], inner) = (found.upper, best.clone());
        if is_whole {
            let mut values = inner.clone();
            order.iter().zip(&inner).for_each(|(&variable, &value)| values[variable] = value);
            (findings.upper, findings.latest) = (found.upper, [values].into());
            findings.trace.extend(found.trace);
        }
    }
}

/// The inner doll's solution, with the best value for the new variable.
fn extended(doll: &Network, inner: &[Value]) -> Option<(Cost, Vec<Value>)> {
    let added = |own: Value| {
        let value_of = |variable: usize| if variable == 0 { own } else { inner[variable - 1] };
        let binary =
            doll.links[0].iter().map(|&it| doll.row(it, own)[usize::from(value_of(it.other))]);
        let wide = doll.wides_of[0].iter().map(|&wide| doll.wides[wide].cost(value_of));
        binary.chain(wide).fold(doll.unary[0][usize::from(own)], plus)
    };
    let best = (0..doll.size(0)).map(|own| own as Value).min_by_key(|&own| added(own))?;
    let values = [&[best], inner].concat();
    Some((doll.cost(&values)?, values))
}
