//! Embeds the console's files. A browser cannot resolve a package's name, so each import becomes a path, with
//! a digest of all the files that lets it be cached for good.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{env, fs};

const PACKAGES: [(&str, &str); 3] =
    [("preact", "preact.js"), ("preact/hooks", "hooks.js"), ("htm", "htm.js")];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut files = Vec::new();
    for folder in ["assets", "vendor"] {
        println!("cargo::rerun-if-changed={folder}");
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            files
                .push((entry.file_name().display().to_string(), fs::read_to_string(entry.path())?));
        }
    }
    files.sort();
    let mut hasher = DefaultHasher::new();
    files.hash(&mut hasher);
    let edition = format!("{:x}", hasher.finish());

    let own = files.iter().map(|(name, _)| (format!("./{name}"), name.as_str()));
    let imports: Vec<_> =
        own.chain(PACKAGES.map(|(package, file)| (package.into(), file))).collect();
    let mut entries = String::new();
    for (name, text) in files.iter().filter(|(name, _)| !name.ends_with(".md")) {
        let text = imports.iter().fold(text.clone(), |text, (specifier, file)| {
            let path = format!("from \"./{file}?{edition}\"");
            text.replace(&format!("from \"{specifier}\""), &path)
                .replace(&format!("from\"{specifier}\""), &path)
        });
        writeln!(entries, "({name:?}, &{:?}),", packed::pack(text.as_bytes()))?;
    }
    println!("cargo::rustc-env=EDITION={edition}");
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("files.rs"), format!("&[{entries}]"))?)
}
