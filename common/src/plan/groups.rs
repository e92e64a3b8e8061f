//! A union-find forest.

/// Indices, in groups that can be united.
pub(super) struct Groups(Vec<usize>);

impl Groups {
    /// Each index below `count` on its own.
    pub fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    /// The index that stands for the group of this one.
    pub fn find(&mut self, mut index: usize) -> usize {
        while self.0[index] != index {
            self.0[index] = self.0[self.0[index]];
            index = self.0[index];
        }
        index
    }

    pub fn unite(&mut self, one: usize, other: usize) {
        let root = self.find(one);
        self.0[root] = self.find(other);
    }
}
