//! What the bundle's own tests add to `sprig-test`.

mod browser;
pub mod ledger;
mod load;
pub mod providers;
pub mod transcript;

pub use browser::Browser;
pub use load::Load;
pub use providers::WithProviders;
pub use sprig_test::{in_app as in_repo, *};

/// The setup of `tests/NAME/spin.toml`. Beside a `MANIFEST`, `make test-portable` has put one for its build.
pub fn of_test_component(name: &str) -> Setup {
    let setup = Setup::of(in_repo(&format!("tests/{name}/spin.toml")));
    setup.on_spin_from(path_in("MANIFEST").map(|file| file.with_file_name(format!("{name}.toml"))))
}

/// The setup of the probe, a component that misbehaves on request.
pub trait Probe {
    fn probe() -> Setup {
        of_test_component("probe")
    }
}

impl Probe for Setup {}

pub trait LongTasks {
    /// Writes thousands of tasks of a kilobyte each, for a list that no socket's buffer holds.
    fn write_long_tasks(&self, thousands: usize) -> impl Future<Output = ()>;
}

impl LongTasks for Client {
    async fn write_long_tasks(&self, thousands: usize) {
        let task = json!({ "title": "T", "description": "x".repeat(1000) });
        for _ in 0..thousands {
            self.post("/api/tasks/bulk", vec![task.clone(); 1000].into()).await.ok();
        }
    }
}

/// A copy of the state folder of a release, as `0.1.0`.
pub fn state_of(release: &str) -> tempfile::TempDir {
    let state = tempfile::tempdir().unwrap();
    for name in ["sqlite_db.db", "sqlite_key_value.db"] {
        std::fs::copy(
            in_repo(&format!("tests/fixtures/{release}/state/{name}")),
            state.path().join(name),
        )
        .unwrap();
    }
    state
}

/// Every script of the framework and of the bundle.
pub fn migration_files() -> Vec<std::path::PathBuf> {
    let inside =
        |folder| std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let crates = ["crates", "libs", "components"].map(in_repo).into_iter().flat_map(inside);
    let files = crates.flat_map(|folder| inside(folder.join("migrations")));
    // What `sprig new` has added to a checkout is not the bundle's.
    files
        .filter(|file| {
            file.extension().is_some_and(|kind| kind == "sql") && !file.ends_with("0001_create.sql")
        })
        .collect()
}

/// A seeded generator (SplitMix64), so that a failure repeats.
pub struct Dice(pub u64);

impl Dice {
    /// A number below `sides`.
    pub fn roll(&mut self, sides: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ (mixed >> 31)) % sides
    }
}
