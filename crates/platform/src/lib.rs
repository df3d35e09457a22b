//! What a component asks of its host. This is the only crate that imports `spin-sdk`, and none of
//! the SDK's types leave it. Its feature `portable` swaps SDK 7 for SDK 5, which older hosts run.
//!
//! ```no_run
//! # async fn example() -> error_envelope::Result<()> {
//! let greeting = platform::variable("greeting").await?.unwrap_or_default();
//! platform::kv::set("last-greeting", greeting.as_bytes()).await?;
//! # Ok(()) }
//! ```

pub mod http;
mod instance;
pub mod kv;
mod lock;
mod message;
pub mod sql;
pub mod time;
mod value;

cfg_if::cfg_if! {
    if #[cfg(any(target_arch = "wasm32", all(feature = "portable", not(feature = "native"))))] {
        #[doc(hidden)]
        #[cfg_attr(not(feature = "portable"), path = "p3/mod.rs")]
        #[cfg_attr(feature = "portable", path = "p2/mod.rs")]
        pub mod sdk;
        mod wasi_http;
    } else {
        #[doc(hidden)]
        #[path = "native/mod.rs"]
        pub mod sdk;
    }
}

use error_envelope::{Code, Error, Result};

pub use lock::{Bell, Guard, Lock, Once, bell};

/// Stands for an empty variable in `allowed_outbound_hosts`, which Spin 3 refuses.
#[doc(hidden)]
pub const NO_ADDRESS: &str = "https://unset.invalid";

/// The value of a Spin variable, or `None` where it is empty or not granted to this component.
pub fn variable(name: &str) -> impl Future<Output = Result<Option<String>>> + Unpin {
    // Boxed, so that it is not compiled into each crate that awaits it.
    Box::pin(async move {
        let value = sdk::variable(name).await.map_err(|cause| {
            Error::new(Code::Unavailable, format!("The variable '{name}' could not be read"))
                .caused_by(cause)
        })?;
        Ok(value.filter(|value| !value.is_empty() && value != NO_ADDRESS))
    })
}

/// Lets `work` go on after the request has been answered. A host may end it at any `await`, so what
/// it must finish has to be in the database, where a later request finds it.
pub fn in_background(work: impl Future<Output = ()> + 'static) {
    sdk::spawn(Box::pin(work));
}

/// `N` bytes from the host's cryptographic generator.
pub fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|_| Error::internal("the host gave no random bytes"))?;
    Ok(bytes)
}

/// `N` random bytes as `2 * N` hexadecimal digits.
pub fn random_hex<const N: usize>() -> Result<String> {
    random::<N>().map(|bytes| hex(&bytes))
}

/// Two lower-case hexadecimal digits for each byte.
pub fn hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}
