//! Flags that name a method of any model.

use clap::Args;
use slotfarm_search::{MethodSpec, Model, Role};

use crate::exit::usage;

#[derive(Args)]
pub struct MethodOptions {
    /// The variable ordering [default: WBD, or DOM-WDEG for a weighted CSP's complete search]
    #[arg(long, value_name = "NAME")]
    order: Option<String>,
    /// The value heuristic [default: ERR-RND with a time, else ERR-LOW]
    #[arg(long, value_name = "NAME")]
    value: Option<String>,
    /// The search [default: construct where an ordering or a value heuristic is named without a
    /// time; else eject for enrolments and a time; else anneal]
    #[arg(long, value_name = "NAME")]
    search: Option<String>,
    /// A parameter of the method, such as heat=30 or bound=RDS. May be given several times
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

impl MethodOptions {
    /// Whether the user has said what to run, so that no clock is needed to end it.
    pub fn is_named(&self) -> bool {
        self.order.is_some() || self.value.is_some() || self.search.is_some() || self.sets("moves")
    }

    pub fn names_the_order(&self) -> bool {
        self.order.is_some()
    }

    pub fn sets(&self, parameter: &str) -> bool {
        self.set.iter().any(|(name, _)| name.eq_ignore_ascii_case(parameter))
    }

    pub fn method(&self, model: &'static dyn Model, has_time: bool) -> anyhow::Result<MethodSpec> {
        let find = |role: Role, named: &Option<String>, usual: &str| {
            model.find(role, named.as_deref().unwrap_or(usual)).map_err(usage)
        };
        let constructs = !has_time && (self.order.is_some() || self.value.is_some());
        // Without a time anneal is the default, so that a command keeps giving the same timetable.
        let ejects = has_time && model.find(Role::Search, "eject").is_ok();
        let improves = if ejects { "eject" } else { "anneal" };
        let search =
            find(Role::Search, &self.search, if constructs { "construct" } else { improves })?;
        let order = find(Role::Order, &self.order, model.usual(Role::Order))?;
        let value =
            find(Role::Value, &self.value, if search.random { "ERR-RND" } else { "ERR-LOW" })?;
        let mut method = MethodSpec::new(model, search, order, value);
        for (name, value) in &self.set {
            method.set_text(name, value).map_err(usage)?;
        }
        Ok(method)
    }
}
