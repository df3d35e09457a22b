//! The `sprig` host against PocketBase.

use std::net::TcpStream;
use std::time::Duration;

use sprig_tests::{Probe, Setup};

use crate::contender::{Code, Contender, Program, ask_once};
use crate::figures::{figure, median, setting, table};
use crate::wrk::{Job, drive_all};

pub const CONNECTIONS: usize = 32;
const FIGURES: [&str; 14] = [
    "First answer, from the archive or image, ms",
    "First answer, with nothing compiled, ms",
    "First answer, with a warm cache, ms",
    "Memory idle, MB",
    "Of that, not mapped from files, MB",
    "Read by id, /s",
    "Read by id, p99 ms",
    "Page of 20, /s",
    "Page of 20, p99 ms",
    "Create, /s",
    "Create, p99 ms",
    "Mixed, 256 connections, /s",
    "Mixed, p99 ms",
    "Memory at most, MB",
];

fn round(contender: &Contender, seconds: usize) -> Vec<f64> {
    let firsts = [Code::Shipped, Code::Missing].map(|code| contender.start_with(code).start_millis);
    let server = contender.start();
    let megabytes = |field| server.process.memory(field) as f64 / 1024.0;
    std::thread::sleep(Duration::from_secs(2));
    let mut figures =
        vec![firsts[0], firsts[1], server.start_millis, megabytes("VmRSS"), megabytes("RssAnon")];
    for job in &contender.jobs {
        let outcome = job.drive(&server.client, CONNECTIONS, seconds);
        figures.extend([outcome.per_second, outcome.p99_millis]);
    }
    let mix = [0, 0, 0, 0, 0, 0, 0, 1, 1, 2].map(|job| &contender.jobs[job]);
    let mixed = drive_all(&mix, &server.client, 256, seconds);
    figures.extend([mixed.per_second, mixed.p99_millis, megabytes("VmHWM")]);
    figures
}

/// A read after the host has retired its idle instance, so with a new one and a new connection.
fn new_instance_millis(contender: &Contender) -> f64 {
    let server = contender.start();
    median((0..9).map(|_| {
        let mut stream =
            TcpStream::connect(server.client.url.trim_start_matches("http://")).unwrap();
        std::thread::sleep(Duration::from_millis(1300));
        ask_once(&mut stream, &contender.jobs[0])
    }))
}

/// The share of reads that is lost where `variable` is `on` and not `off`, in percent.
fn cost(
    contender: &mut Contender,
    variable: &'static str,
    [on, off]: [&'static str; 2],
    rounds: usize,
    seconds: usize,
) -> f64 {
    median((0..rounds).map(|_| {
        let [with, without] = [on, off].map(|value| {
            contender.variables.push((variable, value));
            let server = contender.start();
            contender.variables.pop();
            contender.jobs[0].drive(&server.client, CONNECTIONS, seconds).per_second
        });
        100.0 * (1.0 - with / without)
    }))
}

async fn ceiling(rounds: usize, seconds: usize) -> f64 {
    let probe = Setup::probe().on_sprig().start().await;
    median((0..rounds).map(|_| Job::get("/empty").drive(&probe, CONNECTIONS, seconds).per_second))
}

pub async fn run() {
    let (rounds, seconds) = (setting("ROUNDS", 3), setting("DURATION", 3));
    let programs = [("PocketBase", Program::PocketBase), ("sprig", Program::Sprig)];
    for (title, signed_in) in [("Without credentials", false), ("As a signed-in owner", true)] {
        let mut contenders = Vec::new();
        for (_, program) in &programs {
            contenders.push(Contender::seed(program.clone(), signed_in).await);
        }
        // In turn within each round, so that a slow spell of the machine falls on all.
        let results: Vec<Vec<_>> = (0..rounds)
            .map(|_| contenders.iter().map(|contender| round(contender, seconds)).collect())
            .collect();
        let middle = |who: usize, what: usize| median(results.iter().map(|round| round[who][what]));
        let cell = |who, what| match middle(who, what) {
            value if who == 0 => figure(value),
            value => format!("{} ({:.2}×)", figure(value), value / middle(0, what)),
        };
        let row = |(what, name): (usize, &&str)| {
            [name.to_string()]
                .into_iter()
                .chain((0..programs.len()).map(|who| cell(who, what)))
                .collect()
        };
        let mut rows: Vec<Vec<String>> = FIGURES.iter().enumerate().map(row).collect();

        let last =
            if signed_in { "Cost of the rate limit to reads, %" } else { "Empty handler, /s" };
        let mut ours = ["Read on a new instance, ms", "Cost of the request log to reads, %", last]
            .map(|name| vec![name.into(), String::new()]);
        for contender in &mut contenders[1..] {
            ours[0].push(figure(new_instance_millis(contender)));
            ours[1].push(figure(cost(contender, "log_level", ["info", "off"], rounds, seconds)));
            ours[2].push(figure(if signed_in {
                cost(contender, "rate_limit", ["1000000", "0"], rounds, seconds)
            } else {
                ceiling(rounds, seconds).await
            }));
        }
        rows.extend(ours);
        table(
            &[title]
                .into_iter()
                .chain(programs.iter().map(|(name, _)| *name))
                .map(String::from)
                .collect::<Vec<_>>(),
            &rows,
        );
    }
}
