//! One file a command.

mod access;
mod analyse;
mod archive;
mod cancel;
mod check;
mod compare;
mod completions;
mod convert;
mod coordinator;
mod data;
mod dry_run;
mod forget;
mod generate;
mod health;
mod info;
mod logs;
mod man;
mod merge;
mod methods;
mod replay;
mod report;
mod run;
mod runs;
mod solve;
mod status;
mod submit;
mod summary;
mod sweeps;
mod template;
mod tune;
mod web;
mod worker;

use crate::options::Global;

#[derive(clap::Subcommand)]
pub enum Command {
    Run(run::Args),
    Coordinator(coordinator::Args),
    Worker(worker::Args),
    Submit(submit::Args),
    Sweeps(sweeps::Args),
    Cancel(cancel::Args),
    Tune(tune::Args),
    Web(web::Args),
    Status(status::Args),
    Summary(summary::Args),
    Runs(runs::Args),
    Logs(logs::Args),
    Compare(compare::Args),
    Analyse(analyse::Args),
    Report(report::Args),
    Archive(archive::Args),
    Replay(replay::Args),
    Merge(merge::Args),
    Forget(forget::Args),
    Template(template::Args),
    Solve(solve::Args),
    Check(check::Args),
    Info(info::Args),
    Generate(generate::Args),
    Convert(convert::Args),
    Methods(methods::Args),
    Data(data::Args),
    Access(access::Args),
    Health(health::Args),
    Completions(completions::Args),
    Man(man::Args),
    #[command(hide = true)]
    Warden,
}

impl Command {
    pub fn run(self, global: &Global) -> anyhow::Result<()> {
        match self {
            Self::Run(args) => run::run(&args, global),
            Self::Coordinator(args) => coordinator::run(&args, global),
            Self::Worker(args) => worker::run(&args, global),
            Self::Submit(args) => submit::run(&args, global),
            Self::Sweeps(args) => sweeps::run(&args),
            Self::Cancel(args) => cancel::run(&args),
            Self::Web(args) => web::run(&args, global),
            Self::Tune(args) => tune::run(&args, global),
            Self::Logs(args) => logs::run(&args),
            Self::Forget(args) => forget::run(&args),
            Self::Warden => Ok(slotfarm_worker::serve_as_warden()?),
            Self::Status(args) => status::run(&args),
            Self::Summary(args) => summary::run(&args),
            Self::Runs(args) => runs::run(&args),
            Self::Compare(args) => compare::run(&args),
            Self::Analyse(args) => analyse::run(&args, global),
            Self::Report(args) => report::run(&args, global),
            Self::Archive(args) => archive::run(&args, global),
            Self::Replay(args) => replay::run(&args, global),
            Self::Merge(args) => merge::run(&args),
            Self::Template(args) => template::run(&args),
            Self::Solve(args) => solve::run(&args, global),
            Self::Check(args) => check::run(&args, global),
            Self::Info(args) => info::run(&args, global),
            Self::Generate(args) => generate::run(&args),
            Self::Convert(args) => convert::run(&args, global),
            Self::Methods(args) => methods::run(&args),
            Self::Data(args) => data::run(&args, global),
            Self::Access(args) => access::run(&args),
            Self::Health(args) => health::run(&args),
            Self::Completions(args) => completions::run(&args),
            Self::Man(args) => man::run(&args),
        }
    }
}
