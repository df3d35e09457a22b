//! Sprig on Spin, beside a component that does the least that can be done.

use std::net::TcpStream;
use std::path::PathBuf;

use sprig_tests::*;

use crate::compare::CONNECTIONS;
use crate::contender::{Code, Contender, Program};
use crate::figures::{figure, median, setting, table};

/// The bundle has about eight.
const MORE_RESOURCES: usize = 42;

const FIGURES: [&str; 9] = [
    "Read by id, /s",
    "Page of 20, /s",
    "Create, /s",
    "Memory after the first answer, MB",
    "Memory at most, MB",
    "Read on a new instance, ms",
    "The same, with 50 resources, ms",
    "First answer, with a warm cache, ms",
    "First answer, with an empty cache, ms",
];

/// What `sprig new things name:text price:money kind:enum=a,b` would add to the database, under so many names.
fn resources(count: usize) -> String {
    let table = |n| {
        let column = |name, r#type| json!({ "name": name, "type": r#type, "kind": "text" });
        let stamp = |name| json!({ "name": name, "type": "INTEGER", "kind": "time", "default": "(CAST(unixepoch('subsec') * 1000 AS INTEGER))" });
        let columns = [
            json!({ "name": "owner_id", "type": "INTEGER", "kind": "int", "parent": "users", "cascades": true }),
            column("name", "TEXT"),
            column("name_key", "TEXT"),
            column("price", "INTEGER"),
            column("kind", "TEXT"),
            column("version", "INTEGER"),
            stamp("created_at"),
            stamp("updated_at"),
            column("created_by", "INTEGER"),
            column("last_modified_by", "INTEGER"),
        ];
        let list = json!({
            "scope": "owner_id", "is_always_scoped": false, "listed": "TRUE", "own": "TRUE", "facets": ["kind"],
            "search": ["name_key"], "sorts": ["id", "name_key", "price", "kind", "updated_at"],
            "has_own_totals": false, "has_own_trigrams": false,
        });
        let table = json!({ "name": format!("app_things_{n}"), "series": "things", "columns": columns, "list": list });
        serde_json::from_value::<sprig_migrate::Table>(table).unwrap()
    };
    let tables: Vec<_> = (0..count).map(table).collect();
    let scripts: Vec<_> =
        database::FRAMEWORK_MIGRATIONS.scripts.iter().map(|script| script.to_string()).collect();
    sprig_migrate::next_script(&scripts, &Vec::from_iter(&tables), &Default::default()).unwrap()
}

/// One caller's reads, for each of which Spin makes an instance. `script` is run on the database first.
fn new_instance_millis(contender: &Contender, script: &str) -> f64 {
    // Spin 3 has no such flag, and no need of it.
    let flags: &[_] =
        if path_in("MANIFEST").is_some() { &[] } else { &["--max-instance-reuse-count", "1"] };
    let server = contender.start_after(script, flags, Code::Cached);
    median((0..301).map(|_| {
        let mut stream =
            TcpStream::connect(server.client.url.trim_start_matches("http://")).unwrap();
        crate::contender::ask_once(&mut stream, &contender.jobs[0])
    }))
}

fn round(contender: &Contender, more: &str, seconds: usize) -> Vec<f64> {
    let server = contender.start();
    let megabytes = |field| server.process.memory(field) as f64 / 1024.0;
    let at_first = megabytes("VmRSS");
    let rates =
        contender.jobs.iter().map(|job| job.drive(&server.client, CONNECTIONS, seconds).per_second);
    let (mut figures, warm) = (Vec::from_iter(rates), server.start_millis);
    figures.extend([at_first, megabytes("VmHWM")]);
    drop(server);
    let more = if matches!(contender.program, Program::Bare(_)) { "" } else { more };
    figures.extend(["", more].map(|script| new_instance_millis(contender, script)));
    figures.extend([warm, contender.start_with(Code::Missing).start_millis]);
    figures
}

pub async fn run(spin: PathBuf) {
    let (rounds, seconds, more) =
        (setting("ROUNDS", 3), setting("DURATION", 3), resources(MORE_RESOURCES));
    let mut contenders = Vec::new();
    // The bare component is for WASI 0.3, and another manifest may be the portable one.
    if path_in("MANIFEST").is_none() {
        contenders.push(("Bare", Contender::seed(Program::Bare(spin.clone()), false).await));
    }
    contenders.push(("Sprig", Contender::seed(Program::Spin(spin), false).await));
    let results: Vec<Vec<_>> = (0..rounds)
        .map(|_| contenders.iter().map(|(_, contender)| round(contender, &more, seconds)).collect())
        .collect();
    let middle = |who: usize, what: usize| median(results.iter().map(|round| round[who][what]));
    let row = |(what, name): (usize, &&str)| {
        let cell = |who| match middle(who, what) {
            value if who == 0 => figure(value),
            value => format!("{} ({:.2}×)", figure(value), value / middle(0, what)),
        };
        [name.to_string()].into_iter().chain((0..contenders.len()).map(cell)).collect()
    };
    let head = ["On Spin"].into_iter().chain(contenders.iter().map(|(name, _)| *name));
    table(
        &Vec::from_iter(head.map(String::from)),
        &Vec::from_iter(FIGURES.iter().enumerate().map(row)),
    );
}
