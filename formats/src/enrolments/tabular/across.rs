//! The runs of columns that belong together: those that hold marks, and those that draw on one pool
//! of values, as a student's exams do.

use super::body::Body;
use super::words::{Id, Look, most_common};
use crate::table::headers::{exam_rank, is_numbered_exam, is_total, plain};

/// A column of which this share of the cells stands in other columns too draws on a common pool.
const POOLED: f64 = 0.3;

#[derive(Clone, Default)]
pub(super) struct Profile {
    pub given: usize,
    /// Cells whose value stands in another column too, spelt alike: year `1` is not exam `0001`.
    shared: usize,
    /// Cells that repeat an earlier one of the column.
    repeats: usize,
    /// Cells that are no marks.
    strays: usize,
    /// Its first mark for "sits it".
    tick: Option<Id>,
    /// The last row that has a value, from 1.
    depth: usize,
    sample: Vec<Id>,
    pub look: Option<Look>,
}

impl Profile {
    pub fn is_pooled(&self) -> bool {
        self.given > 0 && self.shared as f64 >= POOLED * self.given as f64
    }

    /// Whether it reads like a list of its own: from the top, with few gaps or repeats.
    pub fn is_a_list(&self) -> bool {
        10 * (self.depth - self.given + self.repeats) <= self.given
    }

    pub fn distinct(&self) -> usize {
        self.given - self.repeats
    }

    pub fn is_empty(&self) -> bool {
        self.given == 0
    }

    fn family(&self) -> Option<Look> {
        self.look.map(Look::family)
    }
}

pub(super) fn profiles(body: &Body) -> Vec<Profile> {
    const SEVERAL: u32 = u32::MAX;
    let words = &body.words;
    // Each value's column, from 1.
    let mut homes = vec![0; words.len()];
    let mut by_column: Vec<Vec<Id>> = vec![Vec::new(); body.width];
    let mut profiles = vec![Profile::default(); body.width];
    for row in body.rows() {
        for (column, &id) in
            body.cells(row).iter().enumerate().filter(|(_, id)| words.is_given(**id))
        {
            let home = &mut homes[id as usize];
            *home =
                if *home == 0 || *home == column as u32 + 1 { column as u32 + 1 } else { SEVERAL };
            by_column[column].push(id);
            profiles[column].depth = row + 1;
        }
    }
    let mut last_seen_in = vec![usize::MAX; words.len()];
    for (column, (profile, ids)) in profiles.iter_mut().zip(by_column).enumerate() {
        profile.given = ids.len();
        for &id in &ids {
            let word = &words[id];
            profile.shared += usize::from(homes[id as usize] == SEVERAL);
            let before = std::mem::replace(&mut last_seen_in[word.key as usize], column);
            profile.repeats += usize::from(before == column);
            profile.strays += usize::from(word.mark.is_none());
            profile.tick = profile.tick.or((word.mark == Some(true)).then_some(word.key));
        }
        profile.sample = ids.iter().copied().step_by(ids.len() / 30 + 1).collect();
        profile.look = words.usual_look(profile.sample.iter().copied());
    }
    profiles
}

/// The columns of marks. A name, a total or a remark is none, and a stray cell does not matter.
pub(super) fn mark_columns(body: &Body, profiles: &[Profile]) -> Vec<usize> {
    let title = |column: usize| body.header.map(|_| body.words[body.titles[column]].look.family());
    let is_pure = |&column: &usize| profiles[column].strays == 0 && profiles[column].tick.is_some();
    let pure: Vec<usize> = (0..body.width).filter(is_pure).collect();
    let is_short =
        |column: usize| profiles[column].sample.iter().all(|&id| body.words[id].text.len() <= 4);
    // Grades under the exams' codes are marks as well, though none of them is known.
    let is_graded = |&column: &usize| {
        title(column) == Some(Look::Course)
            && !body.is_titled(column, is_numbered_exam)
            && is_short(column)
            && !profiles[column].is_a_list()
    };
    let models = if pure.len() > 1 { pure } else { (0..body.width).filter(is_graded).collect() };
    let [first, .., last] = models[..] else { return Vec::new() };
    let usual_title = most_common(models.iter().map(|&column| title(column))).flatten();
    let usual_tick = most_common(models.iter().map(|&column| profiles[column].tick)).flatten();
    let titles_tell = usual_title.is_some_and(|look| look != Look::Text);
    let holds_marks = |&column: &usize| {
        let profile = &profiles[column];
        if is_total(body.title(column), true) {
            return false;
        }
        match (titles_tell, title(column) == usual_title) {
            (true, true) => {
                is_short(column) || 2 * profile.strays <= profile.given || profile.strays == 1
            }
            // An exam with a code of another form, unless it is a yes-or-no column of its own.
            (true, false) => {
                let is_after_an_exam = (first..column).any(|earlier| title(earlier) == usual_title);
                profile.strays == 0 && profile.tick == usual_tick && is_after_an_exam
            }
            (false, _) => {
                10 * profile.strays <= profile.given
                    || (first..last).contains(&column)
                    || profile.strays == 1 && profile.tick.is_some() && column > first
            }
        }
    };
    (0..body.width).filter(holds_marks).collect()
}

/// The columns that the header gives to a student's exams: `Exam 1`, `Exam 2`, or `Exam` repeated.
pub(super) fn numbered_columns(body: &Body) -> Vec<usize> {
    let Some(header) = body.header else { return Vec::new() };
    let titles: Vec<String> = header.cells().take(body.width).map(plain).collect();
    let titled = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..titles.len()).filter(|&column| test(&titles[column])).collect()
    };
    let mut columns = titled(&is_numbered_exam);
    if columns.is_empty()
        && let Some(first) = titles.iter().find(|title| exam_rank(title).is_some())
    {
        columns = titled(&|title| title == first);
        columns.truncate(if columns.len() > 1 { usize::MAX } else { 0 });
    }
    columns
}

/// The largest run of columns that hold the same kind of value.
pub(super) fn pool_columns(body: &Body, profiles: &[Profile]) -> Vec<usize> {
    // Ids that each row has its own of are no exams, whatever they look like.
    let may_join = |profile: &Profile| {
        profile.look.is_some_and(|look| !matches!(look, Look::Text | Look::Measure))
            && (profile.repeats > 0 || profile.given < body.rows().len())
    };
    let has_a_twin = |column: usize| {
        let beside = [column.checked_sub(1), Some(column + 1)].into_iter().flatten();
        let mut beside = beside.filter_map(|other| profiles.get(other));
        beside.any(|other| may_join(other) && other.look == profiles[column].look)
    };
    let is_seed = |&column: &usize| {
        // Row numbers beside ids that count from 1 share their values too.
        let is_key = profiles[column].repeats == 0 && profiles[column].given == body.rows().len();
        let is_counter = is_key && body.words[body.cell(0, column)].text == "1" && column < 2;
        profiles[column].is_pooled() && !is_counter
            || may_join(&profiles[column]) && has_a_twin(column)
    };
    let seeds: Vec<usize> = (0..body.width).filter(is_seed).collect();
    let family = most_common(seeds.iter().filter_map(|&column| profiles[column].family()));
    let belongs = |column: &usize| {
        profiles[*column].family() == family
            || profiles[*column].is_pooled() && body.title(*column).is_empty()
    };
    continued(body, profiles, seeds.into_iter().filter(belongs).collect())
}

/// Adds the columns after a run that go on with it. They often have too few cells to tell alone.
pub(super) fn continued(body: &Body, profiles: &[Profile], mut run: Vec<usize>) -> Vec<usize> {
    let (Some(&first), Some(&last)) = (run.first(), run.last()) else { return run };
    let mut previous = first;
    for column in first + 1..body.width {
        let profile = &profiles[column];
        let is_alike = profile.family() == profiles[first].family() || profile.look.is_none();
        let is_full = profile.given == body.rows().len();
        let is_untitled = body.title(column).is_empty();
        let has_like_title = stem(body.title(column)) == stem(body.title(first));
        let goes_on = match (is_untitled || has_like_title, is_alike) {
            (true, _) => is_alike || !is_full,
            (false, true) => profile.look != Some(Look::Text) && !is_full,
            (false, false) => false,
        };
        if column <= last && run.binary_search(&column).is_ok() {
            previous = column;
        } else if goes_on && previous + 1 == column && !(profile.is_empty() && is_untitled) {
            run.insert(run.partition_point(|&known| known < column), column);
            previous = column;
        }
    }
    run
}

fn stem(title: &str) -> String {
    plain(title).replace(|c: char| c.is_ascii_digit(), "")
}

/// The columns from one on, as a user names a run by its first: all but those of another kind.
pub(super) fn columns_from(body: &Body, profiles: &[Profile], first: usize) -> Vec<usize> {
    let is_alike = |&column: &usize| {
        let profile = &profiles[column];
        profile.family() == profiles[first].family()
            || column > first && profile.is_pooled() && body.title(column).is_empty()
    };
    continued(body, profiles, (first..body.width).filter(is_alike).collect())
}
