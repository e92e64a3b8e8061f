//! Values of the search that a user sets by name, so that an experiment needs no compiler.

use std::collections::BTreeMap;

/// By their names. The others keep their defaults.
pub type Tuning = BTreeMap<String, f64>;

/// What a tuned value may be.
pub mod ranges {
    use std::ops::RangeInclusive;

    pub const SHARE: RangeInclusive<f64> = 0.0..=1.0;
    /// Of something that must leave room both for itself and for the rest.
    pub const PART: RangeInclusive<f64> = 0.001..=0.999;
    pub const AMOUNT: RangeInclusive<f64> = 0.0..=1000.0;
    pub const POSITIVE: RangeInclusive<f64> = 0.001..=1000.0;
    pub const FACTOR: RangeInclusive<f64> = 1.0..=100.0;
    pub const FEW: RangeInclusive<f64> = 1.0..=48.0;
    pub const MANY: RangeInclusive<f64> = 1.0..=2000.0;
    pub const HUGE: RangeInclusive<f64> = 10.0..=100_000.0;
}

/// Declares a struct of tuned values, each with its type, its default and its range.
#[doc(hidden)]
#[macro_export]
macro_rules! tuned_values {
    ($(#[$about:meta])* pub struct $values:ident {
        $($(#[$meaning:meta])* $name:ident: $type:ty = $default:expr, $range:expr;)*
    }) => {
        $(#[$about])*
        #[derive(Clone, Debug)]
        pub struct $values {
            $($(#[$meaning])* pub $name: $type,)*
        }

        impl Default for $values {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl $values {
            /// The name of each, and its range.
            pub const RANGES: &[(&str, std::ops::RangeInclusive<f64>)] = &[$((stringify!($name), $range),)*];

            /// The defaults with those of `tuning` that are ours, and the rest of `tuning`.
            pub fn with(tuning: &$crate::internal::Tuning) -> Result<(Self, $crate::internal::Tuning), String> {
                let (mut values, mut rest) = (Self::default(), tuning.clone());
                $(if let Some(value) = rest.remove(stringify!($name)) {
                    let (range, is_whole) = ($range, (0.5 as $type) as f64 == 0.0);
                    if !range.contains(&value) || (is_whole && value.fract() != 0.0) {
                        let (name, what) = (stringify!($name), if is_whole { "a whole number " } else { "" });
                        return Err(format!("{name} must be {what}from {} to {}", range.start(), range.end()));
                    }
                    values.$name = value as $type;
                })*
                Ok((values, rest))
            }
        }
    };
}
