//! Trajectories as CSV: a row for each agent that is present at each tick.

use std::io::{self, Write};

use scene::{Activity, AgentState, Scene};

use crate::print;

pub struct Trajectories<W: Write> {
    table: csv::Writer<W>,
    groups: Vec<String>,
}

impl<W: Write> Trajectories<W> {
    pub fn new(out: W, scene: &Scene) -> io::Result<Self> {
        let mut table = csv::Writer::from_writer(out);
        table.write_record(["time", "id", "group", "x", "y", "z", "heading"])?;
        Ok(Self { table, groups: scene.groups.iter().map(|group| print::csv_text(&group.name).into_owned()).collect() })
    }

    pub fn add(&mut self, time: f64, agents: impl Iterator<Item = AgentState>) -> io::Result<()> {
        for (id, agent) in agents.enumerate().filter(|(_, agent)| agent.activity != Activity::Absent) {
            let (group, at) = (&self.groups[usize::from(agent.group)], agent.position);
            self.table.serialize((time, id, group, at.x, at.y, at.z, agent.heading.to_degrees()))?;
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<W> {
        self.table.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}
