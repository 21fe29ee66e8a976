//! A demo's settings, declared once for the overlay, for `--set` and for the listing.

use std::ops::RangeInclusive;

use super::{Error, Result};

/// The current value of each of a demo's settings.
///
/// Each method declares a control when it first sees the name, and returns the control's value. The
/// function that calls them runs every frame, and should declare the same controls each time.
#[derive(Debug, Default)]
pub struct Controls {
    pub(super) list: Vec<Control>,
}

/// A control, as `southpaw demo` lists it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ControlInfo {
    /// The name that `--set` takes.
    pub name: String,
    /// Every value of a choice or a toggle, the default first. `None` for a number.
    pub values: Option<Vec<String>>,
}

#[derive(Debug)]
pub(super) struct Control {
    pub name: String,
    pub value: Value,
}

#[derive(Debug, Clone)]
pub(super) enum Value {
    Choice(usize, Vec<String>),
    Toggle(bool),
    Slider(f32, RangeInclusive<f32>),
    Count(u32, RangeInclusive<u32>),
}

impl Controls {
    /// One of several named values. The first is the default.
    ///
    /// # Panics
    /// If there are no values.
    pub fn choice<T: Copy>(&mut self, name: &str, values: &[(&str, T)]) -> T {
        let names = || values.iter().map(|&(name, _)| name.to_owned()).collect();
        match *self.declare(name, || Value::Choice(0, names())) {
            Value::Choice(index, _) if index < values.len() => values[index].1,
            _ => values.first().expect("a choice needs at least one value").1,
        }
    }

    /// A switch, `on` or `off`.
    pub fn toggle(&mut self, name: &str, default: bool) -> bool {
        match *self.declare(name, || Value::Toggle(default)) {
            Value::Toggle(on) => on,
            _ => default,
        }
    }

    /// A number within a range.
    pub fn slider(&mut self, name: &str, range: RangeInclusive<f32>, default: f32) -> f32 {
        match *self.declare(name, || Value::Slider(default, range)) {
            Value::Slider(value, _) => value,
            _ => default,
        }
    }

    /// A whole number within a range.
    pub fn count(&mut self, name: &str, range: RangeInclusive<u32>, default: u32) -> u32 {
        match *self.declare(name, || Value::Count(default, range)) {
            Value::Count(value, _) => value,
            _ => default,
        }
    }

    fn declare(&mut self, name: &str, default: impl FnOnce() -> Value) -> &Value {
        let index = self.list.iter().position(|control| control.name == name).unwrap_or(self.list.len());
        if index == self.list.len() {
            self.list.push(Control { name: name.to_owned(), value: default() });
        }
        &self.list[index].value
    }

    /// Does what `--set name=text` asks.
    pub(super) fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let Some(control) = self.list.iter_mut().find(|control| control.name == name) else {
            let names: Vec<&str> = self.list.iter().map(|control| control.name.as_str()).collect();
            let valid = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
            return Err(Error::usage(format!("there is no control `{name}`; the controls are: {valid}")));
        };
        control.value = control.value.parse(text).ok_or_else(|| {
            Error::usage(format!("`{text}` is not a value of `{name}`; it takes {}", control.value.valid()))
        })?;
        Ok(())
    }

    /// The name of a choice's current value.
    pub(super) fn chosen(&self, name: &str) -> Option<&str> {
        match &self.list.iter().find(|control| control.name == name)?.value {
            Value::Choice(index, names) => names.get(*index).map(String::as_str),
            _ => None,
        }
    }

    pub(super) fn info(&self) -> Vec<ControlInfo> {
        let info =
            |control: &Control| ControlInfo { name: control.name.clone(), values: control.value.names() };
        self.list.iter().map(info).collect()
    }
}

impl Value {
    fn parse(&self, text: &str) -> Option<Self> {
        Some(match self {
            Self::Choice(_, names) => {
                Self::Choice(names.iter().position(|name| name.eq_ignore_ascii_case(text))?, names.clone())
            }
            Self::Toggle(_) => match text.to_ascii_lowercase().as_str() {
                "on" | "true" | "yes" | "1" => Self::Toggle(true),
                "off" | "false" | "no" | "0" => Self::Toggle(false),
                _ => return None,
            },
            Self::Slider(_, range) => {
                Self::Slider(text.parse::<f32>().ok().filter(|value| range.contains(value))?, range.clone())
            }
            Self::Count(_, range) => {
                Self::Count(text.parse::<u32>().ok().filter(|value| range.contains(value))?, range.clone())
            }
        })
    }

    fn names(&self) -> Option<Vec<String>> {
        match self {
            Self::Choice(_, names) => Some(names.clone()),
            Self::Toggle(true) => Some(vec!["on".into(), "off".into()]),
            Self::Toggle(false) => Some(vec!["off".into(), "on".into()]),
            Self::Slider(..) | Self::Count(..) => None,
        }
    }

    fn valid(&self) -> String {
        match self {
            Self::Choice(_, names) => format!("one of: {}", names.join(", ")),
            Self::Toggle(_) => "on or off".into(),
            Self::Slider(_, range) => format!("a number from {} to {}", range.start(), range.end()),
            Self::Count(_, range) => format!("a whole number from {} to {}", range.start(), range.end()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings(controls: &mut Controls) -> (i32, bool, f32, u32) {
        (
            controls.choice("cull", &[("back", -1), ("none", 0)]),
            controls.toggle("spin", true),
            controls.slider("size", 0.5..=2.0, 1.0),
            controls.count("rows", 1..=8, 3),
        )
    }

    #[test]
    fn set_values_replace_the_defaults() {
        let mut controls = Controls::default();
        assert_eq!(settings(&mut controls), (-1, true, 1.0, 3));
        for (name, text) in [("cull", "none"), ("spin", "off"), ("size", "2"), ("rows", "8")] {
            controls.set(name, text).unwrap();
        }
        assert_eq!(settings(&mut controls), (0, false, 2.0, 8));
        assert_eq!(controls.info().len(), 4);
    }

    #[test]
    fn a_mistake_is_a_usage_error_that_lists_what_is_valid() {
        let mut controls = Controls::default();
        settings(&mut controls);
        for (name, text, valid) in [
            ("colour", "red", "cull, spin, size, rows"),
            ("cull", "front", "back, none"),
            ("spin", "fast", "on or off"),
            ("size", "NaN", "0.5 to 2"),
            ("rows", "9", "1 to 8"),
        ] {
            let error = controls.set(name, text).unwrap_err();
            assert!(error.to_string().contains(valid), "{error}");
            assert_eq!(error.exit_code(), 2);
        }
    }
}
