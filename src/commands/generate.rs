//! `slotfarm generate`

use std::collections::BTreeMap;
use std::path::PathBuf;

use slotfarm_campus::generate::university;
use slotfarm_formats::{Format, RowLayout, campus, enrolments, wcsp};
use slotfarm_solver::generate::Shape;
use slotfarm_wcsp::generate::Random;

use crate::exit::usage;

/// Make up realistic enrolments, a whole university, or a random weighted CSP
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  slotfarm generate --exams 120 --students 900 --seed 7 --out \
        enrolments.csv\n  \
    slotfarm generate --variables 40 --values 8 --density 0.3 --tightness 0.6 --out random.wcsp")]
pub struct Args {
    /// The number of exams
    #[arg(long, value_name = "N", default_value_t = 200, conflicts_with = "random")]
    exams: usize,
    /// The number of students [default: 12 for each exam]
    #[arg(long, value_name = "N", conflicts_with = "random")]
    students: Option<usize>,
    /// The number of schools [default: one for each 40 exams]
    #[arg(long, value_name = "N", conflicts_with = "random")]
    schools: Option<usize>,
    /// The mean number of exams that a student sits [default: 5]
    #[arg(long, value_name = "N", conflicts_with = "random")]
    load: Option<usize>,
    /// The percentage of options that are taken in any school [default: 20]
    #[arg(long, value_name = "PERCENT", conflicts_with = "random")]
    electives: Option<usize>,
    /// Make a whole university with this many rooms, and periods, exams and rules
    #[arg(long, value_name = "N", conflicts_with = "random")]
    rooms: Option<usize>,
    /// Its days, of three periods each
    #[arg(long, value_name = "N", requires = "rooms", default_value_t = 15)]
    days: usize,
    #[command(flatten)]
    random: RandomOptions,
    /// The same seed gives the same problem on every machine
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The file to write: .stu, .csv, .tsv, .xlsx, .exm or .exam; or .wcsp or .cfn. With
    /// --rooms, .xlsx or a folder
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

#[derive(clap::Args)]
#[group(id = "random", multiple = true)]
struct RandomOptions {
    /// Make a random weighted CSP with this many variables: n
    #[arg(long, value_name = "N")]
    variables: Option<String>,
    /// The values of each variable: m [default: 10]
    #[arg(long, value_name = "N", requires = "variables")]
    values: Option<String>,
    /// The share of the pairs of variables that have a constraint: p1 [default: 0.2]
    #[arg(long, value_name = "SHARE", requires = "variables")]
    density: Option<String>,
    /// The share of a constraint's pairs of values that cost its weight: p2 [default: 0.5]
    #[arg(long, value_name = "SHARE", requires = "variables")]
    tightness: Option<String>,
    /// The constraints' weights: uniform or heavy-tailed [default: uniform]
    #[arg(long, value_name = "KIND", requires = "variables")]
    costs: Option<String>,
    /// The constraint graph: uniform or small-world [default: uniform]
    #[arg(long, value_name = "KIND", requires = "variables")]
    graph: Option<String>,
}

fn generate_wcsp(args: &Args) -> anyhow::Result<()> {
    let RandomOptions { variables, values, density, tightness, costs, graph } = &args.random;
    let (Some(name), Some(_)) = (wcsp::name_of(&args.out), variables) else {
        return Err(usage(
            "a weighted CSP needs --variables, and a .wcsp or .cfn to be written to",
        ));
    };
    let given = [
        ("variables", variables),
        ("values", values),
        ("density", density),
        ("tightness", tightness),
        ("costs", costs),
        ("graph", graph),
        ("seed", &Some(args.seed.to_string())),
    ];
    let settings: BTreeMap<&str, String> =
        given.into_iter().filter_map(|(key, value)| Some((key, value.clone()?))).collect();
    let problem = Random::from_settings(&settings).map_err(usage)?.generate().map_err(usage)?;
    wcsp::write_problem(&args.out, &name, &problem)?;
    tracing::info!("wrote {}: {}", args.out.display(), problem.summary());
    Ok(())
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    if args.random.variables.is_some() || wcsp::name_of(&args.out).is_some() {
        return generate_wcsp(args);
    }
    let usual = Shape::with_exams(args.exams);
    let shape = Shape {
        students: args.students.unwrap_or(usual.students),
        schools: args.schools.unwrap_or(usual.schools),
        load: args.load.unwrap_or(usual.load),
        electives: args.electives.unwrap_or(usual.electives),
        ..usual
    };
    if let Some(rooms) = args.rooms {
        let draft = university(shape, rooms, args.days, args.seed).map_err(usage)?;
        campus::write_office(&args.out, &draft)?;
        tracing::info!("wrote {}: {} exams in {rooms} rooms", args.out.display(), shape.exams);
        return Ok(());
    }
    let made = shape.generate(args.seed).map_err(usage)?;
    enrolments::write(
        &args.out,
        enrolments::format_for(&args.out).unwrap_or(Format::Toronto),
        RowLayout::Long,
        &made,
        None,
    )?;
    tracing::info!(
        "wrote {}: {} exams, {} students, {} enrolments",
        args.out.display(),
        made.codes().len(),
        made.students().len(),
        made.count()
    );
    Ok(())
}
