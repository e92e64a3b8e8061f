//! Labels are taken up by one resource, in buckets. *Spans* sort them by a second: the time that they have taken, or whether
//! they have yet to reach their vehicle's belt. In that respect, a label in an earlier span is the better one.

use crate::course::{Course, Label};

#[derive(Clone, Copy)]
pub(crate) struct Spans {
    pub count: usize,
    per_time: f64,
}

impl Spans {
    pub const ONE: Self = Self { count: 1, per_time: 0.0 };

    /// So `many` of the operating time, if that is limited and there are several.
    pub fn new(course: &Course, many: usize) -> Self {
        if course.start().is_short_of_belt {
            Self { count: 2, per_time: 0.0 }
        } else if many > 1 && course.longest.is_finite() && course.longest > 0.0 {
            Self { count: many, per_time: many as f64 / course.longest }
        } else {
            Self::ONE
        }
    }

    #[inline(always)]
    pub fn of(&self, label: &Label) -> usize {
        self.at(label.timing.busy, label.is_short_of_belt)
    }

    #[inline(always)]
    pub fn at(&self, time: f64, is_short_of_belt: bool) -> usize {
        ((time * self.per_time) as usize + usize::from(is_short_of_belt)).min(self.count - 1)
    }

    /// The first in which no label is better than `label` was, so much `time` earlier. There may be none such.
    #[inline(always)]
    pub fn first_beyond(&self, label: &Label, time: f64) -> usize {
        ((label.timing.busy - time) * self.per_time).ceil() as usize + usize::from(label.is_short_of_belt)
    }

    /// No label in this `span` has taken less time.
    #[inline(always)]
    pub fn earliest(&self, span: usize) -> f64 {
        if self.per_time > 0.0 { (span as f64 - 1e-9).max(0.0) / self.per_time } else { 0.0 }
    }

    /// The last that the rest of a route after `label` can be in, from its other end.
    #[inline(always)]
    pub fn left_by(&self, label: &Label) -> usize {
        match self.per_time > 0.0 {
            true => ((self.count as f64 + 1e-7 - label.timing.busy * self.per_time) as usize).min(self.count - 1),
            false => (self.count - 1).saturating_sub(label.is_short_of_belt.into()),
        }
    }
}
