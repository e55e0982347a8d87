//! What `solve` reaches on one core. Every timetable is rescored by `check`.

use slotfarm_formats::catalogue::INSTANCES;

use crate::process::{Measured, Scratch};
use crate::{Size, scale};

fn solve_and_check(
    scratch: &Scratch,
    problem: &str,
    time: &str,
) -> anyhow::Result<(u64, Measured)> {
    let measured =
        scratch.run(&format!("solve {problem} --time {time} --threads 1 --out best.sol"))?;
    let cost = scratch.json(&format!("check {problem} best.sol"))?["cost"].as_u64();
    Ok((cost.ok_or_else(|| anyhow::anyhow!("check gave no cost"))?, measured))
}

pub fn minute(size: Size) -> anyhow::Result<()> {
    let (scratch, instances) = (Scratch::new()?, &INSTANCES[..size.pick(INSTANCES.len(), 2)]);
    let mut gaps = 0.0;
    for instance in instances {
        let (cost, measured) = solve_and_check(
            &scratch,
            &format!("{} --slots low", instance.name),
            size.pick("60s", "300ms"),
        )?;
        let gap = 100.0 * (cost as f64 / instance.best_known as f64 - 1.0);
        println!(
            "{} {cost:>7} against {:>7}: {gap:+.2}% ({measured})",
            instance.name, instance.best_known
        );
        gaps += gap;
    }
    println!("mean gap {:.2}%", gaps / instances.len() as f64);
    Ok(())
}

pub fn shapes(size: Size) -> anyhow::Result<()> {
    let scratch = Scratch::new()?;
    let shapes = [
        ("sparse", "--exams 400 --students 900 --load 3".to_owned(), "40", "10s"),
        (
            "dense, fewest slots",
            "--exams 150 --students 1500 --load 6 --electives 50".to_owned(),
            "min",
            "10s",
        ),
        ("80 slots", "--exams 500 --students 6000 --load 7".to_owned(), "80", "10s"),
        ("ten times pur-s-93", scale::times_pur(size, 10), "42", "60s"),
    ];
    for (name, flags, slots, time) in shapes {
        let time = size.pick(time, "300ms");
        scratch.run(&format!("generate {flags} --out p.stu"))?;
        let is_tightest = slots == "min";
        let slots = if is_tightest {
            scratch.json(&format!("solve p.stu --slots min --time {time} --threads 1"))?["slots"]
                .to_string()
        } else {
            slots.to_owned()
        };
        let built = scratch
            .json(&format!("solve p.stu --slots {slots} --order WBD --value ERR-RND"))
            .map_or_else(|_| "none".to_owned(), |built| built["cost"].to_string());
        // The fewest slots that one search found need not be found again in as short a time.
        match solve_and_check(&scratch, &format!("p.stu --slots {slots}"), time) {
            Ok((cost, measured)) => {
                println!("{name}: {slots} slots, cost {cost} ({measured}); by WBD/ERR-RND {built}")
            }
            Err(error) if is_tightest => println!("{name}: {slots} slots, no timetable: {error}"),
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
