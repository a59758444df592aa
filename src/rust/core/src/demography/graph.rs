//! The graph of a life cycle: which stages lead to which.

pub struct Graph {
    next: Vec<Vec<usize>>,
    /// The number of steps from each stage to each other, where there is a way.
    distance: Vec<Vec<Option<usize>>>,
    /// The largest sets of stages that all lead to one another.
    pub classes: Vec<Vec<usize>>,
}

impl Graph {
    /// From the (to, from) cells that may be positive.
    pub fn new(stages: usize, cells: &[(usize, usize)]) -> Self {
        let mut next = vec![Vec::new(); stages];
        cells.iter().for_each(|&(to, from)| next[from].push(to));
        let distance = (0..stages).map(|start| distances(&next, start)).collect();
        let mut graph = Self {
            next,
            distance,
            classes: Vec::new(),
        };
        for stage in 0..stages {
            let together = |&other: &usize| graph.leads(stage, other) && graph.leads(other, stage);
            let class: Vec<usize> = (0..stages).filter(together).collect();
            if class[0] == stage {
                graph.classes.push(class);
            }
        }
        graph
    }

    pub fn leads(&self, from: usize, to: usize) -> bool {
        self.distance[from][to].is_some()
    }

    /// The greatest common divisor of a class's loop lengths; zero if it has no loop.
    pub fn period(&self, class: &[usize]) -> usize {
        let depth = |stage: usize| self.distance[class[0]][stage].unwrap_or(0);
        let mut period = 0;
        for &from in class {
            for &to in self.next[from].iter().filter(|&&to| self.leads(to, from)) {
                let mut other = (depth(from) + 1).abs_diff(depth(to));
                while other != 0 {
                    (period, other) = (other, period % other);
                }
            }
        }
        period
    }
}

fn distances(next: &[Vec<usize>], start: usize) -> Vec<Option<usize>> {
    let mut distance = vec![None; next.len()];
    distance[start] = Some(0);
    let mut queue = std::collections::VecDeque::from([(start, 0)]);
    while let Some((stage, steps)) = queue.pop_front() {
        for &to in &next[stage] {
            if distance[to].is_none() {
                distance[to] = Some(steps + 1);
                queue.push_back((to, steps + 1));
            }
        }
    }
    distance
}
