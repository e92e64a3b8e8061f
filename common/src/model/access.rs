//! Which kinds of truck may serve which customers.

use std::collections::HashMap;

use super::{Location, Model, Node, Truck, limits};

/// Customers whom the same trucks may serve are one *class*.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Access {
    /// For each node. Empty if any truck may serve everyone.
    classes: Vec<u32>,
    /// For each class, whether each kind of truck may.
    admitted: Vec<Vec<bool>>,
}

/// A fleet's trucks, where those that no plan can tell apart are one kind.
pub(super) struct Kinds {
    pub trucks: Vec<Truck>,
    /// For each of the fleet's trucks, the index of its kind.
    pub indices: Vec<usize>,
    pub access: Access,
}

pub fn access(model: &Model) -> &Access {
    &model.access
}

impl Access {
    /// By the single truck. None may serve those who are `skipped`, which are in ascending order.
    fn of(locations: &[Location], trucks: &[Truck], skipped: &[Node]) -> Self {
        if skipped.is_empty() && locations.iter().all(|at| at.needs.is_empty() && at.vehicles.is_none()) {
            return Self::default();
        }
        let (mut access, mut by_wishes, mut by_trucks) = (Self::default(), HashMap::new(), HashMap::new());
        for (at, node) in locations.iter().zip(0..) {
            let is_skipped = skipped.binary_search(&node).is_ok();
            let class = *by_wishes.entry((&at.needs, &at.vehicles, is_skipped)).or_insert_with(|| {
                let admitted: Vec<bool> = trucks.iter().map(|truck| !is_skipped && truck.may_serve(at)).collect();
                *by_trucks.entry(admitted).or_insert_with_key(|admitted| {
                    access.admitted.push(admitted.clone());
                    access.admitted.len() as u32 - 1
                })
            });
            access.classes.push(class);
        }
        if access.admitted.iter().flatten().all(|&may| may) { Self::default() } else { access }
    }

    #[inline]
    pub fn admits(&self, kind: usize, node: Node) -> bool {
        self.classes.get(node as usize).is_none_or(|&class| self.admitted[class as usize][kind])
    }

    /// For each node, numbered by their first appearance. Empty if any truck may serve everyone.
    pub fn classes(&self) -> &[u32] {
        &self.classes
    }

    /// The classes that a `kind` of truck may not serve.
    pub fn barred_classes(&self, kind: usize) -> impl Iterator<Item = u32> {
        self.admitted.iter().zip(0..).filter(move |(kinds, _)| !kinds[kind]).map(|(_, class)| class)
    }
}

impl Kinds {
    /// It stops looking for likenesses beyond the limit.
    pub fn of(locations: &[Location], trucks: &[Truck], skipped: &[Node]) -> Self {
        let mut access = Access::of(locations, trucks, skipped);
        let (mut kinds, mut firsts, mut indices) = (Vec::<Truck>::new(), Vec::<usize>::new(), Vec::new());
        for (own, truck) in trucks.iter().enumerate() {
            let is_same = |&first: &usize| {
                trucks[first].is_like(truck) && access.admitted.iter().all(|class| class[first] == class[own])
            };
            let known = firsts.iter().take(limits::TRUCK_KINDS).position(is_same);
            indices.push(known.unwrap_or(kinds.len()));
            if let Some(kind) = known.map(|index| &mut kinds[index]) {
                kind.count = kind.count.zip(truck.count).map(|(one, other)| one.saturating_add(other));
            } else {
                kinds.push(truck.clone());
                firsts.push(own);
            }
        }
        access.admitted.iter_mut().for_each(|class| *class = firsts.iter().map(|&first| class[first]).collect());
        Self { trucks: kinds, indices, access }
    }
}
