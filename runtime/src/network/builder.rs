//! A network as the user describes it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::graph::{Graph, Incoming, Links, Regular};
use super::link::{Link, check_lag, check_weight};
use super::matrix::Matrix;
use super::shape::{MOST_LINKS, Shape};
use crate::data::Data;
use crate::error::{Result, ensure};

/// Nodes, which are counted from 0, and the links between them.
///
/// The links of the named shapes go both ways, with the weight 1 and no lag. A network is checked when
/// it is first used.
///
/// ```
/// use delay_model::{Link, Network};
///
/// let patches = Network::lattice(20, 30).weight(0.1).lag(2.0);
/// assert_eq!(patches.node_count(), 600);
///
/// // Row i lists what enters node i.
/// let pair = Network::from_matrix([[0.0, 0.5], [0.0, 0.0]]).lag_matrix([[0.0, 3.0], [0.0, 0.0]]);
/// assert_eq!(pair.links()?, [Link::new(1, 0, 0.5).lag(3.0)]);
/// # Ok::<(), delay_model::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    shape: Shape,
    /// In place of each link's own.
    weight: Option<f64>,
    lags: Lags,
}

#[derive(Clone, Debug, PartialEq)]
enum Lags {
    Own,
    Common(f64),
    Matrix(Arc<Matrix>),
}

impl Network {
    fn of(shape: Shape) -> Self {
        Self { shape, weight: None, lags: Lags::Own }
    }

    /// Node i is linked with i − 1 and i + 1, and the last with the first. So two nodes have two links
    /// each way.
    pub fn ring(nodes: usize) -> Self {
        Self::torus(nodes, 1)
    }

    /// Node i is linked with i − 1 and i + 1, where they exist.
    pub fn chain(nodes: usize) -> Self {
        Self::lattice(nodes, 1)
    }

    /// Node `x + width * y` stands at (x, y), and is linked with the up to four beside it.
    pub fn lattice(width: usize, height: usize) -> Self {
        Self::of(Shape::Lattice { width, height, is_periodic: false })
    }

    /// A [`lattice`](Self::lattice) whose opposite sides are joined.
    pub fn torus(width: usize, height: usize) -> Self {
        Self::of(Shape::Lattice { width, height, is_periodic: true })
    }

    /// Node 0 is linked with each of the others.
    pub fn star(nodes: usize) -> Self {
        Self::of(Shape::Star { nodes })
    }

    /// Each node is linked with every other. The links are not stored, unless their lags differ.
    pub fn complete(nodes: usize) -> Self {
        Self::of(Shape::Complete { nodes })
    }

    /// Any links. A node may be linked to itself, and two nodes by several links.
    pub fn from_links(nodes: usize, links: impl IntoIterator<Item = Link>) -> Self {
        let links = Arc::new(links.into_iter().take(MOST_LINKS + 1).collect());
        Self::of(Shape::Listed { nodes, links })
    }

    /// Row i, column j holds the weight of the link from j to i, as in Σⱼ aᵢⱼ xⱼ. A zero is no link.
    pub fn from_matrix(weights: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Self {
        Self::of(Shape::Matrix(Arc::new(Matrix::new(weights))))
    }

    /// Reads the weights of [`from_matrix`](Self::from_matrix) from a file, as [`Data::matrix`] does.
    ///
    /// # Errors
    /// As for [`Data::read`] and [`Data::matrix`], and if a weight is missing or infinite.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let data = Data::read(path)?;
        let weights = Matrix { rows: data.matrix()? };
        weights.check_as_weights().map_err(|error| data.blame(&error))?;
        Ok(Self::of(Shape::Matrix(Arc::new(weights))))
    }

    /// Gives every link this weight.
    #[must_use]
    pub fn weight(self, weight: f64) -> Self {
        Self { weight: Some(weight), ..self }
    }

    /// Gives every link this lag.
    #[must_use]
    pub fn lag(self, lag: f64) -> Self {
        Self { lags: Lags::Common(lag), ..self }
    }

    /// Gives the link from j to i the lag in row i, column j. Where there is no link it may be NaN.
    #[must_use]
    pub fn lag_matrix(self, lags: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Self {
        Self { lags: Lags::Matrix(Arc::new(Matrix::new(lags))), ..self }
    }

    /// Reads the lags of [`lag_matrix`](Self::lag_matrix) from a file, as [`Data::matrix`] does.
    ///
    /// # Errors
    /// As for [`Data::read`] and [`Data::matrix`], and if the lags do not suit the network.
    pub fn read_lags(self, path: impl AsRef<Path>) -> Result<Self> {
        self.shape.check()?;
        let data = Data::read(path)?;
        let network =
            Self { lags: Lags::Matrix(Arc::new(Matrix { rows: data.matrix()? })), ..self };
        network.check_lags().map_err(|error| data.blame(&error))?;
        Ok(network)
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.shape.nodes()
    }

    /// The directed links, by the node that they enter, without those of weight 0.
    ///
    /// # Errors
    /// `InvalidInput`, with the entry, if a node does not exist, a weight is not finite, a lag is
    /// negative or a matrix has the wrong size. `LimitReached` past 10 million nodes or 50 million links.
    pub fn links(&self) -> Result<Vec<Link>> {
        let graph = self.checked()?;
        check_link_count(graph.link_count())?;
        Ok(graph.all_links().collect())
    }

    pub(crate) fn checked(&self) -> Result<Graph> {
        self.shape.check()?;
        check_weight(self.weight.unwrap_or(1.0), || "every link".to_owned())?;
        self.check_lags()?;
        let nodes = self.node_count();
        if self.weight == Some(0.0) {
            let links = Links::Listed(Incoming::group(nodes, std::iter::empty));
            return Ok(Graph { nodes, links, regular: None });
        }
        if matches!(self.shape, Shape::Complete { nodes: 2.. })
            && !matches!(self.lags, Lags::Matrix(_))
        {
            let Link { weight, lag, .. } = self.adjusted(Link::new(0, 1, 1.0));
            let links = Links::Complete { weight, lag: lag + 0.0 };
            return Ok(Graph { nodes, links, regular: None });
        }
        check_link_count(self.shape.links().count())?;
        let links = || self.shape.links().map(|link| self.adjusted(link));
        let weight = self.weight.unwrap_or(1.0);
        let regular = match self.shape {
            Shape::Lattice { width, height, is_periodic } => {
                Some(Regular::Lattice { width, height, is_periodic, weight })
            }
            Shape::Star { .. } => Some(Regular::Star { weight }),
            _ => None,
        };
        Ok(Graph { nodes, links: Links::Listed(Incoming::group(nodes, links)), regular })
    }

    /// The shape must have been checked.
    fn check_lags(&self) -> Result<()> {
        match &self.lags {
            Lags::Own => Ok(()),
            Lags::Common(lag) => check_lag(*lag, || "every link".to_owned()),
            Lags::Matrix(matrix) => {
                matrix.check_as_lags(self.node_count())?;
                self.shape.links().try_for_each(|link| matrix.check_lag_of(link))
            }
        }
    }

    /// A link of the shape, with the weight and the lag that were set for it.
    fn adjusted(&self, link: Link) -> Link {
        let lag = match &self.lags {
            Lags::Own => link.lag,
            Lags::Common(lag) => *lag,
            Lags::Matrix(matrix) => matrix.lag_of(link),
        };
        Link { weight: self.weight.unwrap_or(link.weight), lag, ..link }
    }
}

fn check_link_count(links: usize) -> Result<()> {
    ensure!(
        links <= MOST_LINKS,
        LimitReached,
        "the network has more than {MOST_LINKS} links to store; only `Network::complete` with one \
         lag for all needs none"
    );
    Ok(())
}

impl fmt::Display for Network {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shape.fmt(f)
    }
}
