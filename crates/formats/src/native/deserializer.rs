//! Serde over the tree, with errors in the user's terms and at their place.

use std::fmt;

use serde::de::{self, DeserializeSeed, IntoDeserializer, Unexpected, Visitor};
use trifase_case::nearest;

use super::tree::{Node, Value};

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Error {
    pub message: String,
    /// Set by the innermost node that the error passes through.
    pub at: Option<(u32, u32)>,
    /// Whether the message still needs the key whose value it is about.
    about_value: bool,
}

impl Error {
    fn of_value(message: String) -> Self {
        Self { message, at: None, about_value: true }
    }

    fn of_key(message: String) -> Self {
        Self { message, at: None, about_value: false }
    }

    fn at(mut self, node: &Node<'_>) -> Self {
        self.at.get_or_insert(node.at);
        self
    }
}

fn choice(given: &str, known: &[&str]) -> String {
    match nearest(given, known.iter().copied()) {
        Some(guess) => format!("did you mean `{guess}`?"),
        None => format!("expected one of {}", known.join(", ")),
    }
}

impl de::Error for Error {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::of_key(message.to_string())
    }

    fn unknown_field(key: &str, known: &'static [&'static str]) -> Self {
        if key.bytes().all(|c| c.is_ascii_digit()) {
            return Self::of_key(format!("unknown key `{key}`; if this is a decimal comma, write a point"));
        }
        if key.contains(':') {
            return Self::of_key(format!("unknown key `{key}`; a colon needs a space after it"));
        }
        Self::of_key(format!("unknown key `{key}`; {}", choice(key, known)))
    }

    fn unknown_variant(value: &str, known: &'static [&'static str]) -> Self {
        Self::of_value(format!("`{value}` is unknown; {}", choice(value, known)))
    }

    fn missing_field(key: &'static str) -> Self {
        Self::of_key(format!("`{key}` is missing"))
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn de::Expected) -> Self {
        #[expect(clippy::wildcard_enum_match_arm, reason = "serde's own words serve for its other kinds")]
        let found = match found {
            Unexpected::Str(text) => format!("`{text}`"),
            Unexpected::Seq => "a list".into(),
            Unexpected::Map => "a map".into(),
            Unexpected::Unit => "nothing".into(),
            other => other.to_string(),
        };
        let expected = match expected.to_string() {
            rust if rust.starts_with("struct ") => "keys and values".into(),
            rust if rust == "a sequence" => "a list".into(),
            rust if rust == "a string" => "text".into(),
            rust => rust.replace("an array of length", "a list of"),
        };
        Self::of_value(format!("expected {expected}, found {found}"))
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn de::Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn invalid_length(length: usize, expected: &dyn de::Expected) -> Self {
        Self::invalid_type(Unexpected::Other(&length.to_string()), expected)
    }
}

impl Node<'_> {
    fn unexpected(&self, expected: &str) -> Error {
        let found = match &self.value {
            Value::Null => Unexpected::Unit,
            Value::Text(text) => Unexpected::Str(text),
            Value::List(_) => Unexpected::Seq,
            Value::Map(_) => Unexpected::Map,
        };
        de::Error::invalid_type(found, &expected)
    }

    fn number(&self) -> Option<f64> {
        self.text()?.parse().ok().filter(|number: &f64| number.is_finite())
    }
}

impl<'de> de::Deserializer<'de> for &Node<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match &self.value {
            Value::Null => visitor.visit_unit(),
            Value::Text(text) => visitor.visit_str(text),
            Value::List(items) => visitor.visit_seq(Items(items.iter())),
            Value::Map(entries) => visitor.visit_map(Entries { rest: entries.iter(), current: None }),
        }
        .map_err(|error| error.at(self))
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let has_comma = self.text().is_some_and(|text| text.contains(','));
        let expected = if has_comma { "a number with a decimal point and no comma" } else { "a number" };
        visitor.visit_f64(self.number().ok_or_else(|| self.unexpected(expected))?)
    }

    fn deserialize_u32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let whole = self.number().filter(|&number| f64::from(number as u32) == number);
        visitor.visit_u32(whole.ok_or_else(|| self.unexpected("a whole number, 0 or more"))? as u32)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.text().map(str::to_ascii_lowercase).as_deref() {
            Some("true" | "yes" | "on") => visitor.visit_bool(true),
            Some("false" | "no" | "off") => visitor.visit_bool(false),
            _ => Err(self.unexpected("true or false")),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if matches!(self.value, Value::Null) { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if matches!(self.value, Value::Null) {
            visitor.visit_seq(Items([].iter()))
        } else {
            self.deserialize_any(visitor)
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, Error> {
        match &self.value {
            Value::List(items) if items.len() != length => {
                Err(de::Error::invalid_length(items.len(), &visitor))
            }
            Value::Null | Value::Text(_) | Value::List(_) | Value::Map(_) => self.deserialize_any(visitor),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.value {
            Value::Null => visitor.visit_map(Entries { rest: [].iter(), current: None }),
            Value::Map(_) => self.deserialize_any(visitor),
            // Serde would fill a struct from a list, in the order of its fields.
            Value::Text(_) | Value::List(_) => Err(self.unexpected("keys and values")),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value, Error> {
        self.deserialize_map(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        known: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let text = self.text().ok_or_else(|| self.unexpected(&format!("one of {}", known.join(", "))))?;
        visitor.visit_enum(text.into_deserializer())
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 u64 f32 char str string bytes byte_buf unit unit_struct newtype_struct
        tuple_struct identifier ignored_any
    }
}

struct Items<'t, 'a>(std::slice::Iter<'t, Node<'a>>);

impl<'de> de::SeqAccess<'de> for Items<'_, '_> {
    type Error = Error;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>, Error> {
        self.0.next().map(|item| seed.deserialize(item).map_err(|error| error.at(item))).transpose()
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

struct Entries<'t, 'a> {
    rest: std::slice::Iter<'t, (Node<'a>, Node<'a>)>,
    current: Option<&'t (Node<'a>, Node<'a>)>,
}

impl<'de> de::MapAccess<'de> for Entries<'_, '_> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, Error> {
        self.current = self.rest.next();
        self.current.map(|(key, _)| seed.deserialize(key).map_err(|error| error.at(key))).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Error> {
        let (key, value) = self.current.ok_or_else(|| Error::of_key("a value has no key".into()))?;
        seed.deserialize(value).map_err(|mut error| {
            if std::mem::take(&mut error.about_value) {
                error.message = format!("{}: {}", key.text().unwrap_or_default(), error.message);
            }
            error.at(if matches!(value.value, Value::Null) { key } else { value })
        })
    }
}
