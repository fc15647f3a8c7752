"""What every suite shares: the problems, the solvers, the timing, the checker and the report."""
