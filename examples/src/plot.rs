//! Line plots as SVG files.

use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::path::{Path, PathBuf};

/// Okabe and Ito's colours, which stay apart under colour blindness.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

/// The edges of the frame, in pixels.
const LEFT: f64 = 80.0;
const RIGHT: f64 = 660.0;
const TOP: f64 = 50.0;
const BOTTOM: f64 = 440.0;

/// Labelled lines over shared axes. It displays as SVG.
pub struct Plot {
    title: String,
    axes: [String; 2],
    /// For each axis.
    logarithmic: [bool; 2],
    lines: Vec<(String, Vec<(f64, f64)>)>,
}

impl Plot {
    /// A plot with linear axes.
    pub fn new(title: &str, x: &str, y: &str) -> Self {
        let axes = [x.into(), y.into()];
        Self { title: title.into(), axes, logarithmic: [false; 2], lines: Vec::new() }
    }

    /// A plot whose vertical axis is logarithmic.
    pub fn logarithmic(title: &str, x: &str, y: &str) -> Self {
        Self { logarithmic: [false, true], ..Self::new(title, x, y) }
    }

    /// A plot whose axes are both logarithmic.
    pub fn log_log(title: &str, x: &str, y: &str) -> Self {
        Self { logarithmic: [true; 2], ..Self::new(title, x, y) }
    }

    /// Adds a line. Points that the axes cannot show are left out.
    pub fn line(&mut self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> &mut Self {
        let place = |axis: usize, at: f64| if self.logarithmic[axis] { at.log10() } else { at };
        let placed = points.into_iter().map(|(x, y)| (place(0, x), place(1, y)));
        let shown = placed.filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        self.lines.push((label.into(), shown));
        self
    }

    /// Writes the plot to `path`, making its folder if need be.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: &Path) -> Result<(), Box<dyn Error>> {
        let written = path.parent().map_or(Ok(()), std::fs::create_dir_all);
        written
            .and_then(|()| std::fs::write(path, self.to_string()))
            .map_err(|error| format!("cannot write {}: {error}", path.display()).into())
    }

    /// Round values that span one coordinate of the points, at least `finest` apart.
    fn ticks(&self, coordinate: fn(&(f64, f64)) -> f64, finest: f64) -> Vec<f64> {
        let values = || self.lines.iter().flat_map(|(_, points)| points).map(coordinate);
        let (low, high) =
            values().reduce(f64::min).zip(values().reduce(f64::max)).unwrap_or_default();
        let span = if high > low { (high - low).max(1e-6 * low.abs()) } else { 1.0 + low.abs() };
        let decade = 10_f64.powf((span / 8.0).log10().floor());
        let gap = [1.0, 2.0, 5.0].into_iter().find(|times| 8.0 * times * decade >= span);
        let gap = (gap.unwrap_or(10.0) * decade).max(finest);
        let first = (low / gap).floor();
        let count = ((high / gap).ceil() - first).max(1.0) as u8;
        (0..=count).map(|k| (first + f64::from(k)) * gap).collect()
    }
}

fn text(f: &mut Formatter<'_>, (x, y): (f64, f64), attributes: &str, words: &str) -> fmt::Result {
    let words = words.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    writeln!(f, r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{words}</text>"#)
}

fn polyline(
    f: &mut Formatter<'_>,
    (colour, width): (&str, u8),
    points: impl IntoIterator<Item = (f64, f64)>,
) -> fmt::Result {
    write!(f, r#"<polyline fill="none" stroke="{colour}" stroke-width="{width}" points=""#)?;
    points.into_iter().try_for_each(|(x, y)| write!(f, "{x:.1},{y:.1} "))?;
    writeln!(f, r#""/>"#)
}

impl Display for Plot {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        const CENTRED: &str = r#"text-anchor="middle""#;
        const GRID: (&str, u8) = ("#dddddd", 1);
        let across = self.ticks(|point| point.0, f64::from(self.logarithmic[0]));
        let up = self.ticks(|point| point.1, f64::from(self.logarithmic[1]));
        let label = |axis: usize, tick: f64| {
            if self.logarithmic[axis] { format!("1e{tick}") } else { (tick as f32).to_string() }
        };
        let share = |ticks: &[f64], at: f64| (at - ticks[0]) / (ticks[ticks.len() - 1] - ticks[0]);
        let x = |at| LEFT + (RIGHT - LEFT) * share(&across, at);
        let y = |at| BOTTOM - (BOTTOM - TOP) * share(&up, at);
        let middle = ((LEFT + RIGHT) / 2.0, (TOP + BOTTOM) / 2.0);

        f.write_str(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 920 500" "#)?;
        writeln!(f, r#"font-family="sans-serif" font-size="14">"#)?;
        writeln!(f, r#"<rect width="920" height="500" fill="white"/>"#)?;
        text(f, (middle.0, TOP - 20.0), &format!(r#"{CENTRED} font-size="18""#), &self.title)?;
        text(f, (middle.0, BOTTOM + 44.0), CENTRED, &self.axes[0])?;
        text(
            f,
            (-middle.1, 22.0),
            &format!(r#"{CENTRED} transform="rotate(-90)""#),
            &self.axes[1],
        )?;
        for &tick in &across {
            polyline(f, GRID, [(x(tick), TOP), (x(tick), BOTTOM)])?;
            text(f, (x(tick), BOTTOM + 20.0), CENTRED, &label(0, tick))?;
        }
        for &tick in &up {
            polyline(f, GRID, [(LEFT, y(tick)), (RIGHT, y(tick))])?;
            text(f, (LEFT - 8.0, y(tick) + 5.0), r#"text-anchor="end""#, &label(1, tick))?;
        }
        for (k, (label, points)) in self.lines.iter().enumerate() {
            let (pen, height) = ((COLOURS[k % COLOURS.len()], 2), TOP + 22.0 * k as f64 + 8.0);
            polyline(f, pen, points.iter().map(|point| (x(point.0), y(point.1))))?;
            polyline(f, pen, [(RIGHT + 16.0, height), (RIGHT + 40.0, height)])?;
            text(f, (RIGHT + 46.0, height + 5.0), "", label)?;
        }
        writeln!(f, "</svg>")
    }
}

/// Where plots go unless the user names a folder.
pub fn default_folder() -> PathBuf {
    ["target", "plots"].iter().collect()
}

#[cfg(test)]
mod tests {
    use super::Plot;

    #[test]
    fn labels_stay_text_and_unplottable_points_are_left_out() {
        let mut plot = Plot::logarithmic("a < b", "iteration", "error");
        plot.line("<b>", [(0.0, 1.0), (1.0, 0.0), (2.0, f64::NAN), (3.0, 1e-6)]).line("empty", []);
        assert_eq!(plot.lines[0].1, [(0.0, 0.0), (3.0, -6.0)]);
        let svg = plot.to_string();
        assert!(svg.contains("a &lt; b") && svg.contains("&lt;b&gt;") && svg.contains("1e-6"));
    }
}
