//! Methods and problems by their stored names and words, whichever model they are of.

use std::sync::Arc;

use slotfarm_registry::{Purpose, default_model};
pub use slotfarm_registry::{Registered, WithSlots, all, find};
use slotfarm_search::{AnyProblem, MethodError, MethodSpec, Model};

use crate::ProblemDigest;
#[allow(deprecated, reason = "they keep their old paths")]
pub use crate::compat::models_before::*;

/// The sweep keys of every model.
pub(crate) fn keys() -> impl Iterator<Item = &'static str> {
    all().flat_map(|entry| entry.keys(Purpose::Sweep)).map(|key| key.name)
}

/// Those of [`keys`] that give way to a solver's parameter of the same name.
pub(crate) fn yielding_keys() -> impl Iterator<Item = &'static str> {
    let keys = all().flat_map(|entry| entry.keys(Purpose::Sweep));
    keys.filter(|key| key.yields_to_solvers).map(|key| key.name)
}

/// The model that a method's full name starts with, and the rest of that name.
pub fn model_of(full_name: &str) -> (&'static dyn Model, &str) {
    let split =
        |entry: &Registered| Some((entry.model, full_name.strip_prefix(entry.model.qualifier())?));
    let mut qualified = all().filter(|entry| !entry.model.qualifier().is_empty());
    qualified.find_map(split).unwrap_or((default_model().model, full_name))
}

/// A model that another build of slotfarm has added, and that this one lacks.
#[derive(Debug, thiserror::Error)]
#[error("this program lacks the model `{0}`; use the one that has it")]
pub struct MissingModel(String);

/// Fails where a method's full name is of a model that is not in the registry.
pub fn require_model_of(full_name: &str) -> Result<(), MissingModel> {
    let name = full_name.split_once(':').map_or("", |(name, _)| name);
    let is_a_name = name.chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_');
    // A program under the default model has only its own mark before its name.
    if name.is_empty() || !is_a_name || name == "program" || find(name).is_ok() {
        return Ok(());
    }
    Err(MissingModel(name.to_owned()))
}

/// Reads [`MethodSpec::full_name`] back.
pub fn method(full_name: &str) -> Result<MethodSpec, MethodError> {
    let (model, rest) = model_of(full_name);
    MethodSpec::parse(model, rest)
}

/// Unpacks a problem by the model under which its words have the digest.
pub fn unpack(
    words: &[u32],
    names: Option<Vec<String>>,
    digest: ProblemDigest,
) -> Result<Arc<dyn AnyProblem>, String> {
    let entry = all().find(|entry| ProblemDigest::of_words(entry.model, words) == digest);
    entry.ok_or("it does not match its digest")?.model.unpack(words, names)
}
