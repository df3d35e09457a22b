//! One variable.

use std::future::poll_fn;
use std::pin::Pin;
use std::str::FromStr;

use error_envelope::{Code, Error, Result};

/// A variable, and how to read it. Each read is a host call, so keep what is needed on every request in
/// a [`platform::Once`].
pub struct Setting<T> {
    /// Its name in the manifest.
    pub name: &'static str,
    expected: &'static str,
    parse: fn(&str) -> Option<T>,
    check: Option<fn(&T) -> bool>,
    default: Option<&'static str>,
    is_secret: bool,
    is_required: bool,
    pub(crate) is_address: bool,
}

impl<T> Setting<T> {
    /// `expected` completes "must be …".
    pub const fn new(
        name: &'static str,
        expected: &'static str,
        parse: fn(&str) -> Option<T>,
    ) -> Self {
        Self {
            name,
            expected,
            parse,
            check: None,
            default: None,
            is_secret: false,
            is_required: false,
            is_address: false,
        }
    }

    /// One that `T` reads by itself.
    pub const fn parsed(name: &'static str, expected: &'static str) -> Self
    where
        T: FromStr,
    {
        Self::new(name, expected, |text| text.trim().parse().ok())
    }

    /// Refuses a value that fails `check`.
    pub const fn check(self, check: fn(&T) -> bool) -> Self {
        Self { check: Some(check), ..self }
    }

    /// The text that stands for it where it is not set.
    pub const fn or(self, default: &'static str) -> Self {
        Self { default: Some(default), ..self }
    }

    /// Makes it a failure not to set it.
    pub const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    /// Has the manifest mark it as a secret.
    pub const fn secret(self) -> Self {
        Self { is_secret: true, ..self }
    }

    /// The value, or `None` where it is not set and has no default. A bad one is a 503 that names the
    /// variable, and never repeats the value.
    pub fn get(&self) -> impl Future<Output = Result<Option<T>>> {
        let mut text = platform::variable(self.name);
        poll_fn(move |context| {
            Pin::new(&mut text).poll(context).map(|text| self.value_of(text?.as_deref()))
        })
    }

    fn value_of(&self, text: Option<&str>) -> Result<Option<T>> {
        match text.or(self.default) {
            Some(text) => self.read(text).map(Some),
            None if self.is_required => Err(self.missing()),
            None => Ok(None),
        }
    }

    pub(crate) fn read(&self, text: &str) -> Result<T> {
        let passes = |value: &T| self.check.is_none_or(|check| check(value));
        (self.parse)(text).filter(passes).ok_or_else(|| self.invalid())
    }

    /// The value, or a 503 that names the variable.
    pub async fn require(&self) -> Result<T> {
        self.get().await?.ok_or_else(|| self.missing())
    }

    /// The 503 for a variable that is needed and not set.
    pub fn missing(&self) -> Error {
        unusable(self.name, "not set", self.expected)
    }

    /// The 503 for a value that fails a check of the caller's own.
    pub fn invalid(&self) -> Error {
        unusable(self.name, "not valid", self.expected)
    }
}

fn unusable(name: &str, state: &str, expected: &str) -> Error {
    Error::new(
        Code::Unavailable,
        format!("The variable '{name}' is {state}: it must be {expected}"),
    )
}

/// A setting in the manifest.
pub struct Entry {
    /// Its name.
    pub name: &'static str,
    /// Whether it is a secret.
    pub is_secret: bool,
    /// Its default, if it is an address that the component may call.
    pub address: Option<&'static str>,
}

/// A [`Setting`] of any type, as a component declares it to the manifest and to `/health`.
pub trait Declaration {
    /// What the manifest needs to know of it.
    fn entry(&self) -> Entry;

    /// What is wrong with `text` as its value.
    fn problem(&self, text: Option<&str>) -> Option<Error>;

    /// Whether it has a value where it is not set.
    fn has_default(&self) -> bool {
        false
    }
}

impl<T> Declaration for Setting<T> {
    fn entry(&self) -> Entry {
        Entry {
            name: self.name,
            is_secret: self.is_secret,
            address: self.is_address.then(|| self.default.unwrap_or_default()),
        }
    }

    fn problem(&self, text: Option<&str>) -> Option<Error> {
        self.value_of(text).err()
    }

    fn has_default(&self) -> bool {
        self.default.is_some()
    }
}
