//! The few values that a bus or a flow has for its nodes.

use std::ops::Index;

use serde::{Serialize, Serializer};

/// A value for each node or pair of nodes, in the order of the bus. It is written as a map.
#[derive(Clone, Debug, PartialEq)]
pub struct ByNode<K, V>(pub(crate) Vec<(K, V)>);

impl<K, V> Default for ByNode<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K: PartialEq, V> ByNode<K, V> {
    /// The value of this node, if it has one.
    pub fn get(&self, node: &K) -> Option<&V> {
        self.iter().find(|(own, _)| *own == node).map(|(_, value)| value)
    }

    /// Whether this node has a value.
    pub fn contains_key(&self, node: &K) -> bool {
        self.get(node).is_some()
    }

    /// Each node and its value.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&K, &V)> + Clone {
        self.0.iter().map(|(node, value)| (node, value))
    }

    /// The nodes.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = &K> + Clone {
        self.iter().map(|(node, _)| node)
    }

    /// The values.
    pub fn values(&self) -> impl ExactSizeIterator<Item = &V> + Clone {
        self.iter().map(|(_, value)| value)
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

#[doc(hidden)]
impl<K, V> FromIterator<(K, V)> for ByNode<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        Self(pairs.into_iter().collect())
    }
}

impl<'a, K, V> IntoIterator for &'a ByNode<K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = std::iter::Map<std::slice::Iter<'a, (K, V)>, fn(&'a (K, V)) -> Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter().map(|(node, value)| (node, value))
    }
}

/// Like a map's, it panics if the node has no value.
impl<K: PartialEq, V> Index<&K> for ByNode<K, V> {
    type Output = V;

    fn index(&self, node: &K) -> &V {
        self.get(node).expect("the node has a value")
    }
}

/// By position.
impl<K, V> Index<usize> for ByNode<K, V> {
    type Output = V;

    fn index(&self, position: usize) -> &V {
        &self.0[position].1
    }
}

impl<K: Serialize, V: Serialize> Serialize for ByNode<K, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self)
    }
}
