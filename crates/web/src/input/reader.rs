use std::borrow::Cow;

use error_envelope::Violation;
use serde_json::Map;
use store::Choice;

use super::rules::{Kind, Rule, is_blank, trimmed};
use crate::{Error, Input, Result, Shape, Value};

/// Enough for every field of the largest bulk call, and a bound on the answer's size.
const MAX_VIOLATIONS: usize = 5000;

/// Walks a value, and collects what is wrong with it.
pub struct Reader {
    path: String,
    violations: Vec<Violation>,
    /// Whether every scalar arrives as a string, as in a query, a form or XML.
    pub(crate) textual: bool,
    /// What the members that a patch leaves out are.
    base: Value,
    /// Whether the value being read is one of those, which stays as it is even if it could not be sent.
    pub(crate) is_keeping: bool,
}

/// Whether two names are one, in any case and with or without `_` and `-`.
pub(crate) fn is_same_name(one: &str, other: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = u8> {
        name.bytes()
            .filter(|byte| !matches!(byte, b'_' | b'-'))
            .map(|byte| byte.to_ascii_lowercase())
    }
    letters(one).eq(letters(other))
}

impl Reader {
    /// For JSON.
    pub fn json() -> Self {
        Self {
            path: String::new(),
            violations: Vec::new(),
            textual: false,
            base: Value::Null,
            is_keeping: false,
        }
    }

    /// For a query, a form or XML, where numbers are strings and an empty string is nothing.
    pub fn text() -> Self {
        Self { textual: true, ..Self::json() }
    }

    pub(crate) fn over(self, base: Value) -> Self {
        Self { base, ..self }
    }

    /// `value` as a `T`, or the error that lists every violation.
    pub fn read<T: Input>(self, value: &Value) -> Result<T> {
        self.read_checked(value, &[])
    }

    pub(crate) fn read_checked<T: Input>(mut self, value: &Value, rules: &[Rule]) -> Result<T> {
        self.checked(Some(value), rules).ok_or_else(|| Error::invalid(self.violations))
    }

    /// Records a violation of the value that is being read, and returns `None`.
    pub fn reject<T>(&mut self, code: &'static str, message: &str) -> Option<T> {
        self.record(code, message);
        None
    }

    fn record(&mut self, code: &'static str, message: &str) {
        let field = if self.path.is_empty() { "$" } else { &self.path };
        if self.violations.len() < MAX_VIOLATIONS {
            self.violations.push(Violation { field: field.into(), code, message: message.into() });
        }
    }

    #[doc(hidden)]
    pub fn object<'v>(&mut self, value: &'v Value) -> Option<&'v Map<String, Value>> {
        value.as_object().or_else(|| self.reject("TypeMismatch", "must be an object"))
    }

    #[doc(hidden)]
    pub fn field<T: Input>(
        &mut self,
        object: &Map<String, Value>,
        name: &str,
        rules: &[Rule],
    ) -> Option<T> {
        let outer = (self.path.len(), self.is_keeping);
        let value =
            self.enter(object, name, rules).and_then(|value| self.checked(value.as_deref(), rules));
        self.path.truncate(outer.0);
        self.is_keeping = outer.1;
        value
    }

    /// The member that was sent, or else the one that a patch keeps.
    fn enter<'v>(
        &mut self,
        object: &'v Map<String, Value>,
        name: &str,
        rules: &[Rule],
    ) -> Option<Option<Cow<'v, Value>>> {
        let kept = self.base.get_mut(name).filter(|_| self.path.is_empty()).map(Value::take);
        self.path.push_str(if self.path.is_empty() { "" } else { "." });
        self.path.push_str(name);
        let aliases = rules.iter().filter(|rule| rule.kind == Kind::Alias).map(|alias| alias.text);
        for name in [name].into_iter().chain(aliases) {
            let mut spellings = object.iter().filter(|(spelling, _)| is_same_name(spelling, name));
            let Some((first, value)) = spellings.next() else { continue };
            if let Some((second, _)) = spellings.find(|(_, other)| *other != value) {
                return self.reject(
                    "TypeMismatch",
                    &format!("is given as both '{first}' and '{second}', which disagree"),
                );
            }
            let text = value.as_str().filter(|_| rules.iter().any(|rule| rule.kind == Kind::Trim));
            return Some(Some(
                text.map_or(Cow::Borrowed(value), |text| Cow::Owned(trimmed(text).into())),
            ));
        }
        self.is_keeping |= kept.is_some();
        Some(kept.map(Cow::Owned))
    }

    pub(crate) fn item<T: Input>(&mut self, index: usize, value: &Value) -> Option<T> {
        let outer = self.path.len();
        self.path.push_str(&format!("[{index}]"));
        let item = self.checked(Some(value), &[]);
        self.path.truncate(outer);
        item
    }

    fn checked<T: Input>(&mut self, value: Option<&Value>, rules: &[Rule]) -> Option<T> {
        let blank_is_null = T::SHAPE != Shape::Text && T::absent().is_some();
        let Some(value) = self.present(value, rules, blank_is_null)? else {
            return T::absent().or_else(|| self.reject("NotNull", "must not be null"));
        };
        let before = self.violations.len();
        let read = T::read(value, self);
        self.within(value, rules, before, T::SHAPE).and(read)
    }

    fn present<'v>(
        &mut self,
        value: Option<&'v Value>,
        rules: &[Rule],
        blank_is_null: bool,
    ) -> Option<Option<&'v Value>> {
        let value = value.filter(|value| match value {
            Value::String(text) if blank_is_null => !text.chars().all(is_blank),
            Value::String(text) => !(self.textual && text.is_empty()),
            _ => !value.is_null(),
        });
        match rules.iter().find_map(|rule| Some((rule.misses(value)?, rule.text))) {
            Some((code, message)) => self.reject(code, message),
            None => Some(value),
        }
    }

    /// Applies the bounds, unless the value's type has rejected it since there were `before` violations.
    fn within(&mut self, value: &Value, rules: &[Rule], before: usize, shape: Shape) -> Option<()> {
        if let Some(own) =
            self.violations.get_mut(before).filter(|violation| violation.field == self.path)
        {
            if let Some(rule) = rules.iter().find(|rule| rule.kind == Kind::Invalid) {
                own.message = rule.text.into();
            }
            return None;
        }
        match rules
            .iter()
            .find_map(|rule| Some((rule.excludes(value, shape == Shape::List)?, rule.text)))
        {
            Some((code, message)) => self.reject(code, message),
            None => Some(()),
        }
    }

    #[doc(hidden)]
    pub fn choice<T: Choice>(&mut self, value: &Value) -> Option<T> {
        self.position(value, T::NAMES).and_then(|position| T::ALL.get(position)).copied()
    }

    fn position(&mut self, value: &Value, names: &[&str]) -> Option<usize> {
        fn letters(text: &str) -> impl Iterator<Item = char> {
            text.chars()
                .filter(|c| !(c.is_whitespace() || "-_+".contains(*c)))
                .map(|c| c.to_ascii_uppercase())
        }
        let found = value
            .as_str()
            .and_then(|text| names.iter().position(|name| letters(name).eq(letters(text))));
        found.or_else(|| {
            self.reject("TypeMismatch", &format!("must be one of {}", names.join(", ")))
        })
    }
}
