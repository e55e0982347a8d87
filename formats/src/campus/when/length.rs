//! The length of an exam or a period.

use slotfarm_campus::limits::MAX_MINUTES;

const ADVICE: &str = "is no length such as 90, 1:30, 1h30 or 2 hours";

/// A bare number below this is more likely hours than minutes, and is refused.
const FEWEST_BARE_MINUTES: f64 = 10.0;

/// Reads a length in minutes. A bare number is one of minutes, or of hours if `in_hours`.
pub fn minutes(text: &str, in_hours: bool) -> Result<u32, &'static str> {
    let text = text.to_lowercase().replace(',', ".");
    let number = |text: &str| {
        let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        text.parse::<f64>().ok().filter(|_| is_plain).ok_or(ADVICE)
    };
    // 1.30 hours may well mean an hour and a half.
    let of_hours = |hours: f64| {
        let is_round = (60.0 * hours).round() % 5.0 == 0.0;
        if is_round {
            Ok(60.0 * hours)
        } else {
            Err("could be decimal or not; write 1:30 or 90 min")
        }
    };
    let total = match (text.split(':').collect::<Vec<_>>().as_slice(), number(&text)) {
        ([hours, minutes] | [hours, minutes, "00"], _) if number(minutes)? < 60.0 => {
            60.0 * number(hours)? + number(minutes)?
        }
        (_, Ok(hours)) if in_hours => of_hours(hours)?,
        (_, Ok(minutes)) if minutes < FEWEST_BARE_MINUTES => {
            return Err("could be hours or minutes; write its unit, as in 2h or 5 min");
        }
        (_, Ok(minutes)) => minutes,
        _ => {
            let (mut rest, mut total, mut has_hours) = (text.as_str(), 0.0, false);
            while !rest.is_empty() {
                let digits =
                    rest.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(rest.len());
                let (amount, after) = (number(&rest[..digits])?, &rest[digits..]);
                let letters = after.find(|c: char| c.is_ascii_digit()).unwrap_or(after.len());
                total += match after[..letters].trim().trim_end_matches('.') {
                    "h" | "hr" | "hrs" | "hour" | "hours" if !has_hours => of_hours(amount)?,
                    "m" | "min" | "mins" | "minute" | "minutes" | "'" => amount,
                    "" if has_hours && amount < 60.0 => amount,
                    _ => return Err(ADVICE),
                };
                (rest, has_hours) = (&after[letters..], true);
            }
            total
        }
    };
    let is_sound = (1.0..=f64::from(MAX_MINUTES)).contains(&total);
    if is_sound { Ok(total.round() as u32) } else { Err("is no length from 1 to 100000 minutes") }
}
