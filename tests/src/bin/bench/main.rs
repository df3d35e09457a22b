//! `make bench`, and `bench-spin`, `bench-growth` and `bench-live`. `docs/performance.md` has the method and the results.

mod compare;
mod contender;
mod figures;
mod growth;
mod live;
mod wrk;
mod yardstick;

use std::process::Command;

use figures::table;
use sprig_tests::process::run;
use sprig_tests::{in_repo, path_in, spec};

fn sizes() {
    let names =
        spec::operations(&spec::DOCUMENT).filter_map(|(_, _, entry)| entry["tags"][0].as_str());
    let row = |name: &str| {
        let file = in_repo(&format!("target/components/{name}.wasm"));
        let gzipped: u64 =
            run(Command::new("sh").args(["-c", r#"gzip -9 <"$0" | wc -c"#]).arg(&file))
                .trim()
                .parse()
                .unwrap();
        vec![
            name.into(),
            (file.metadata().unwrap().len() / 1000).to_string(),
            (gzipped / 1000).to_string(),
        ]
    };
    let rows: Vec<_> = std::collections::BTreeSet::from_iter(names).into_iter().map(row).collect();
    table(&["Component", "kB", "kB gzipped"].map(String::from), &rows);
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    // Fills the cache, so that nothing is compiled beside what is measured.
    drop(sprig_tests::Setup::dev().on_sprig().start().await);
    match std::env::args().nth(1).as_deref() {
        Some("growth") => growth::run().await,
        Some("live") => live::run().await,
        Some("spin") => yardstick::run(path_in("SPIN").expect("this needs SPIN")).await,
        _ => {
            match path_in("SPIN") {
                Some(spin) => yardstick::run(spin).await,
                None => println!("Set SPIN for the figures on Spin"),
            }
            compare::run().await;
            sizes();
        }
    }
}
