//! Holm's step-down correction for testing many hypotheses at once (Holm, 1979).

/// Corrects each p-value. Tests that could not be made do not count towards the family.
pub fn holm(p_values: &[Option<f64>]) -> Vec<Option<f64>> {
    let mut tested: Vec<(usize, f64)> =
        p_values.iter().enumerate().filter_map(|(at, &p)| Some((at, p?))).collect();
    tested.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut corrected = vec![None; p_values.len()];
    let mut floor: f64 = 0.0;
    for (rank, &(at, p)) in tested.iter().enumerate() {
        floor = floor.max(p * (tested.len() - rank) as f64).min(1.0);
        corrected[at] = Some(floor);
    }
    corrected
}
