//! Packs the framework's migrations, which every component carries.

use std::path::Path;
use std::{env, fs};

struct Migrations {
    name: &'static str,
    scripts: &'static [&'static str],
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Migrations { name, scripts } = include!("migrations/series.rs");
    let (count, scripts) = (scripts.len(), packed::pack(scripts.join("\0").as_bytes()));
    let code = format!(
        "pub const NAME: &str = {name:?};
        pub const COUNT: usize = {count};
        pub static SCRIPTS: &[u8] = &{scripts:?};"
    );
    println!("cargo::rerun-if-changed=migrations");
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("framework.rs"), code)?)
}
