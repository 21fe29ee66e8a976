//! A demo's settings, declared once for the overlay, for `--set` and for the listing.

use std::fmt::{self, Display};
use std::mem::discriminant;
use std::ops::RangeInclusive;

use super::{Error, Result};
use crate::math::{ByteOrder, Color};

/// The current value of each of a demo's settings.
///
/// Each method declares a control when it first sees the name, and returns the control's value. The
/// function that calls them runs every frame. A control that is declared again with another range or other choices
/// takes those, and keeps its value as far as they allow.
///
/// ```
/// use southpaw::app::Controls;
///
/// fn settings(controls: &mut Controls) -> (bool, u32) {
///     let is_large = controls.toggle("large", false);
///     let most = if is_large { 1000 } else { 10 };
///     (is_large, controls.count("objects", 1..=most, 5))
/// }
///
/// assert_eq!(settings(&mut Controls::default()), (false, 5));
/// ```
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
    /// Every value of a choice, a toggle or a button, the default first. The other kinds have `None`.
    pub values: Option<Vec<String>>,
    /// What it takes.
    pub kind: ControlKind,
}

/// What a control takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ControlKind {
    /// One of its [`values`](ControlInfo::values).
    Choice,
    /// A number.
    Number,
    /// A colour.
    Color,
    /// Any text.
    Text,
}

#[derive(Debug)]
pub(super) struct Control {
    pub name: String,
    pub value: Value,
    default: Value,
    pub shown: Shown,
}

/// How the panel shows a control in this frame.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Shown {
    /// With the widget of its kind.
    Whole,
    /// As a list of these values.
    Only(Vec<String>),
    Hidden,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Value {
    Choice(usize, Vec<String>),
    Toggle(bool),
    Slider(f32, RangeInclusive<f32>),
    Count(u32, RangeInclusive<u32>),
    /// Whether it has been pressed since the demo last looked.
    Button(bool),
    Color(Color),
    Text(String),
    /// `moved_to` is where the user has put it since the demo last looked.
    Timeline {
        duration: f32,
        position: f32,
        moved_to: Option<f32>,
    },
}

impl Controls {
    /// One of several named values. The first is the default.
    ///
    /// # Panics
    /// If there are no values.
    pub fn choice<T: Copy>(&mut self, name: &str, values: &[(&str, T)]) -> T {
        let names = values.iter().map(|&(name, _)| name.to_owned()).collect();
        match *self.declare(name, Value::Choice(0, names)) {
            Value::Choice(index, _) if index < values.len() => values[index].1,
            _ => values.first().expect("a choice needs at least one value").1,
        }
    }

    /// A switch, `on` or `off`.
    pub fn toggle(&mut self, name: &str, default: bool) -> bool {
        match *self.declare(name, Value::Toggle(default)) {
            Value::Toggle(on) => on,
            _ => default,
        }
    }

    /// A number within a range.
    pub fn slider(&mut self, name: &str, range: RangeInclusive<f32>, default: f32) -> f32 {
        match *self.declare(name, Value::Slider(default, range)) {
            Value::Slider(value, _) => value,
            _ => default,
        }
    }

    /// A whole number within a range.
    pub fn count(&mut self, name: &str, range: RangeInclusive<u32>, default: u32) -> u32 {
        match *self.declare(name, Value::Count(default, range)) {
            Value::Count(value, _) => value,
            _ => default,
        }
    }

    /// A button. It is `true` for one frame after each click, and `--set NAME=on` presses it in the first.
    pub fn button(&mut self, name: &str) -> bool {
        match self.declare(name, Value::Button(false)) {
            Value::Button(is_pressed) => std::mem::take(is_pressed),
            _ => false,
        }
    }

    /// A linear colour, which keeps the default's alpha. `--set` takes a name, `#rrggbb` or `r,g,b`, in sRGB.
    pub fn color(&mut self, name: &str, default: Color) -> Color {
        match *self.declare(name, Value::Color(default)) {
            Value::Color(color) => color,
            _ => default,
        }
    }

    /// Any text. It suits a choice whose values are not known until the demo runs: see [`offer`](Self::offer).
    pub fn text(&mut self, name: &str, default: &str) -> String {
        match self.declare(name, Value::Text(default.to_owned())) {
            Value::Text(text) => text.clone(),
            _ => default.to_owned(),
        }
    }

    /// A slider that follows something as it plays, and stands at `position` of `duration` seconds.
    ///
    /// It gives the time that the user has moved it to, for one frame. `--set` moves it in the first.
    pub fn timeline(&mut self, name: &str, duration: f32, position: f32) -> Option<f32> {
        let still = |position| Value::Timeline { duration, position, moved_to: None };
        let value = self.declare(name, still(position));
        let Value::Timeline { moved_to, .. } = *value else { return None };
        *value = still(moved_to.unwrap_or(position));
        moved_to
    }

    /// In this frame, has the panel offer only these values of a control that has just been declared. They are
    /// spelt as for `--set`, which still takes all the others.
    ///
    /// The current value is always offered too, and a control that leaves no choice is not shown.
    ///
    /// ```
    /// let mut controls = southpaw::app::Controls::default();
    /// let players = controls.count("players", 1..=8, 1);
    /// controls.offer("players", [1, 2, 4]);
    /// ```
    pub fn offer(&mut self, name: &str, values: impl IntoIterator<Item = impl Display>) {
        let Some(control) = self.find(name) else { return };
        let mut values: Vec<String> = values.into_iter().map(|value| value.to_string()).collect();
        let current = control.value.to_string();
        if !values.contains(&current) {
            values.push(current);
        }
        control.shown = if values.len() > 1 { Shown::Only(values) } else { Shown::Hidden };
    }

    /// In this frame, leaves a control that has just been declared out of the panel. It keeps its value.
    pub fn hide(&mut self, name: &str) {
        if let Some(control) = self.find(name) {
            control.shown = Shown::Hidden;
        }
    }

    /// Gives a control its default value again.
    pub fn reset(&mut self, name: &str) {
        if let Some(control) = self.find(name) {
            control.value = control.default.clone();
        }
    }

    fn find(&mut self, name: &str) -> Option<&mut Control> {
        self.list.iter_mut().find(|control| control.name == name)
    }

    fn declare(&mut self, name: &str, default: Value) -> &mut Value {
        let index = self.list.iter().position(|control| control.name == name).unwrap_or(self.list.len());
        if index == self.list.len() {
            self.list.push(Control {
                name: name.to_owned(),
                value: default.clone(),
                default: default.clone(),
                shown: Shown::Whole,
            });
        }
        let control = &mut self.list[index];
        if control.default != default {
            control.value = control.value.fitted_to(&default);
            control.default = default;
        }
        control.shown = Shown::Whole;
        &mut control.value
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

    /// A line for each control, with what it takes and its default.
    pub(super) fn help(&self) -> String {
        let width = self.list.iter().map(|control| control.name.chars().count()).max().unwrap_or(0);
        let line = |Control { name, default, .. }: &Control| {
            format!("  {name:width$}  {} [default: {default}]", default.valid())
        };
        self.list.iter().map(line).collect::<Vec<_>>().join("\n")
    }

    pub(super) fn info(&self) -> Vec<ControlInfo> {
        let info = |control: &Control| ControlInfo {
            name: control.name.clone(),
            values: control.value.names(),
            kind: control.value.kind(),
        };
        self.list.iter().map(info).collect()
    }
}

impl Value {
    /// The nearest value to this one that a new declaration of its control allows.
    fn fitted_to(&self, declared: &Self) -> Self {
        match (self, declared) {
            (Self::Choice(index, old_names), Self::Choice(_, names)) => {
                let same_name = names.iter().position(|name| Some(name) == old_names.get(*index));
                let same_place = (*index < names.len()).then_some(*index);
                Self::Choice(same_name.or(same_place).unwrap_or(0), names.clone())
            }
            (Self::Slider(value, _), Self::Slider(_, range)) => {
                Self::Slider(nearest(*value, range), range.clone())
            }
            (Self::Count(value, _), Self::Count(_, range)) => {
                Self::Count(nearest(*value, range), range.clone())
            }
            _ if discriminant(self) == discriminant(declared) => self.clone(),
            _ => declared.clone(),
        }
    }

    pub fn parse(&self, text: &str) -> Option<Self> {
        Some(match self {
            Self::Choice(_, names) => {
                Self::Choice(names.iter().position(|name| name.eq_ignore_ascii_case(text))?, names.clone())
            }
            Self::Toggle(_) => Self::Toggle(parse_switch(text)?),
            Self::Button(_) => Self::Button(parse_switch(text)?),
            Self::Color(color) => Self::Color(text.parse::<Color>().ok()?.with_alpha(color.a)),
            Self::Text(_) => Self::Text(text.to_owned()),
            Self::Timeline { duration, .. } => {
                let position =
                    text.parse::<f32>().ok().filter(|seconds| (0.0..=f32::MAX).contains(seconds))?;
                Self::Timeline { duration: *duration, position, moved_to: Some(position) }
            }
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
            Self::Toggle(false) | Self::Button(_) => Some(vec!["off".into(), "on".into()]),
            Self::Slider(..) | Self::Count(..) | Self::Color(_) | Self::Text(_) | Self::Timeline { .. } => {
                None
            }
        }
    }

    fn kind(&self) -> ControlKind {
        match self {
            Self::Choice(..) | Self::Toggle(_) | Self::Button(_) => ControlKind::Choice,
            Self::Slider(..) | Self::Count(..) | Self::Timeline { .. } => ControlKind::Number,
            Self::Text(_) => ControlKind::Text,
            Self::Color(_) => ControlKind::Color,
        }
    }

    fn valid(&self) -> String {
        match self {
            Self::Choice(_, names) => format!("one of: {}", names.join(", ")),
            Self::Toggle(_) | Self::Button(_) => "on or off".into(),
            Self::Color(_) => "a colour: a name such as white, #rrggbb, or r,g,b from 0 to 1".into(),
            Self::Text(_) => "any text".into(),
            Self::Timeline { .. } => "a number of seconds, 0 or more".into(),
            Self::Slider(_, range) => format!("a number from {} to {}", range.start(), range.end()),
            Self::Count(_, range) => format!("a whole number from {} to {}", range.start(), range.end()),
        }
    }
}

/// The value as `--set` spells it.
impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Choice(index, names) => f.write_str(names.get(*index).map_or("", String::as_str)),
            Self::Toggle(on) | Self::Button(on) => f.write_str(if *on { "on" } else { "off" }),
            Self::Slider(number, _) | Self::Timeline { position: number, .. } => write!(f, "{number}"),
            Self::Count(count, _) => write!(f, "{count}"),
            Self::Color(color) => write!(f, "#{:06x}", color.to_srgb().with_alpha(0.0).pack(ByteOrder::Argb)),
            Self::Text(text) => f.write_str(text),
        }
    }
}

/// Like `clamp`, which would panic on a range that runs backwards.
fn nearest<T: PartialOrd + Copy>(value: T, range: &RangeInclusive<T>) -> T {
    let (start, end) = (*range.start(), *range.end());
    let (low, high) = if start <= end { (start, end) } else { (end, start) };
    if value < low {
        low
    } else if value > high {
        high
    } else {
        value
    }
}

fn parse_switch(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "on" | "true" | "yes" | "1" => Some(true),
        "off" | "false" | "no" | "0" => Some(false),
        _ => None,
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
    fn a_control_that_is_declared_again_takes_its_new_range_and_choices() {
        let mut controls = Controls::default();
        settings(&mut controls);
        controls.set("rows", "7").unwrap();
        assert_eq!(controls.count("rows", 1..=20, 3), 7);
        controls.set("rows", "20").unwrap();
        assert_eq!(controls.count("rows", 1..=5, 2), 5);
        assert!(controls.set("rows", "6").is_err());
        controls.reset("rows");
        assert_eq!(controls.count("rows", 1..=5, 2), 2);
        assert_eq!(controls.slider("size", 3.0..=4.0, 3.5), 3.0);

        controls.set("cull", "none").unwrap();
        assert_eq!(controls.choice("cull", &[("back", -1), ("front", 1), ("none", 0)]), 0);
        assert_eq!(controls.choice("cull", &[("front", 1), ("back", -1)]), 1);
        assert_eq!(controls.info()[0].values, Some(vec!["front".into(), "back".into()]));

        assert_eq!(controls.count("spin", 0..=9, 4), 4);
        controls.set("spin", "9").unwrap();
    }

    #[test]
    fn a_button_is_pressed_once_and_a_colour_keeps_its_alpha() {
        let settings = |controls: &mut Controls| {
            (controls.button("go"), controls.color("tint", Color::RED.with_alpha(0.5)))
        };
        let mut controls = Controls::default();
        assert_eq!(settings(&mut controls), (false, Color::RED.with_alpha(0.5)));
        controls.set("go", "on").unwrap();
        controls.set("tint", "#0000ff").unwrap();
        assert_eq!(settings(&mut controls), (true, Color::BLUE.with_alpha(0.5)));
        assert!(!settings(&mut controls).0);
        assert!(controls.set("tint", "plaid").unwrap_err().to_string().contains("#rrggbb"));
    }

    #[test]
    fn an_offer_limits_the_panel_and_not_the_command_line() {
        let offer = |controls: &mut Controls, values: &[u32]| {
            let rows = controls.count("rows", 1..=8, 1);
            controls.offer("rows", values);
            rows
        };
        let mut controls = Controls::default();
        offer(&mut controls, &[1]);
        assert_eq!(controls.list[0].shown, Shown::Hidden);
        controls.set("rows", "8").unwrap();
        assert_eq!(offer(&mut controls, &[1, 4]), 8);
        assert_eq!(controls.list[0].shown, Shown::Only(vec!["1".into(), "4".into(), "8".into()]));
        controls.reset("rows");
        assert_eq!(controls.count("rows", 1..=8, 1), 1);
        assert_eq!(controls.list[0].shown, Shown::Whole);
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
