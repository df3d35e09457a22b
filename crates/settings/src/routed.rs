//! What an export writes for a host that lets no component call another by name, and what `neighbours` reads.

use crate::Setting;

/// Whether a component reaches the others through the app's own routes.
pub const IS_ROUTED: Setting<bool> = Setting::parsed("routed_calls", "true or false");

/// A component's route for that is this, and its name.
pub const ROUTES: &str = "/.well-known/sprig/components/";
