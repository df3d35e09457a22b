//! A component that uses each thing that an app can declare. It is not in the bundle.

mod inputs;
#[cfg(test)]
mod tests;
mod visits;

use sprig::prelude::*;

// It has no part in any OpenAPI file.
#[cfg(not(test))]
sprig::component!(api);

static MIGRATIONS: Migrations =
    Migrations { name: "showcase", scripts: &[include_str!("../migrations/0001_create.sql")] };

fn api() -> Api {
    inputs::add_to(visits::add_to(Api::new("showcase").migrations(&MIGRATIONS)))
}
