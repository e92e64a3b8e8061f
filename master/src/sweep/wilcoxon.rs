//! The two-sided Wilcoxon signed-rank test, with the choices of `scipy.stats.wilcoxon`'s defaults.

/// The smaller rank sum and the p-value. Zero differences are dropped; with none left, the p-value is 1.
pub fn test(differences: &[f64]) -> (f64, f64) {
    let mut sorted: Vec<f64> = differences.iter().copied().filter(|&difference| difference != 0.0).collect();
    sorted.sort_by(|one, other| one.abs().total_cmp(&other.abs()));
    // Ties share their mean rank. Ranks are doubled here, which keeps them whole.
    let (mut ranks, mut tie_correction) = (Vec::new(), 0.0);
    for tied in sorted.chunk_by(|one, other| one.abs() == other.abs()) {
        ranks.extend(std::iter::repeat_n(2 * ranks.len() + tied.len() + 1, tied.len()));
        tie_correction += (tied.len().pow(3) - tied.len()) as f64 / 48.0;
    }
    let total: usize = ranks.iter().sum();
    let positive: usize =
        ranks.iter().zip(&sorted).filter(|(_, difference)| **difference > 0.0).map(|(rank, _)| rank).sum();
    let smaller = positive.min(total - positive);

    let is_plain = tie_correction == 0.0 && sorted.len() == differences.len();
    let p_value = if sorted.is_empty() || differences.len() <= if is_plain { 50 } else { 13 } {
        2.0 * chance_of_at_most(smaller, &ranks)
    } else {
        let count = sorted.len() as f64;
        let variance = count * (count + 1.0) * (2.0 * count + 1.0) / 24.0 - tie_correction;
        libm::erfc((total as f64 / 4.0 - smaller as f64 / 2.0) / (2.0 * variance).sqrt())
    };
    (smaller as f64 / 2.0, p_value.min(1.0))
}

/// The chance that `ranks`, each taken or not on the toss of a coin, sum to at most `sum`.
fn chance_of_at_most(sum: usize, ranks: &[usize]) -> f64 {
    let mut chances = vec![0.0; sum + 1];
    chances[0] = 1.0;
    for &rank in ranks {
        for at in (0..=sum).rev() {
            chances[at] = (chances[at] + at.checked_sub(rank).map_or(0.0, |without| chances[without])) / 2.0;
        }
    }
    chances.iter().sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_scipy() {
        for line in include_str!("wilcoxon_scipy.txt").lines().filter(|line| !line.starts_with('#')) {
            let numbers: Vec<f64> = line.split(' ').map(|number| number.parse().unwrap()).collect();
            let (statistic, p_value) = test(&numbers[2..]);
            assert_eq!(statistic, numbers[0], "{line}");
            assert!((p_value / numbers[1] - 1.0).abs() < 1e-9, "{p_value} for {line}");
        }
    }

    #[test]
    fn no_difference_is_no_evidence() {
        assert_eq!(test(&[0.0; 20]), (0.0, 1.0));
    }
}
