\ Problem name: loose
Minimize
 obj: + 4 x0 - 76 x1 - 38 x2 - 80 x3 - 38 x4 + 6 x5 - 32 x6 + 62 x7 + 34 x8 + 80 Constant + [
 + 112 x0^2 - 12 x0 * x1 - 56 x0 * x2 - 36 x0 * x3 + 76 x0 * x4 + 28 x0 * x5 + 16 x0 * x6
 - 36 x0 * x7 - 116 x0 * x8 + 70 x1^2 + 44 x1 * x2 + 48 x1 * x3 + 12 x1 * x4 - 40 x1 * x5
 + 48 x1 * x6 - 76 x1 * x7 - 12 x1 * x8 + 56 x2^2 + 68 x2 * x3 + 16 x2 * x4 - 52 x2 * x5
 - 20 x2 * x6 - 84 x2 * x7 + 44 x2 * x8 + 88 x3^2 + 28 x3 * x4 + 40 x3 * x5 + 48 x3 * x6
 - 112 x3 * x7 + 8 x3 * x8 + 66 x4^2 + 44 x4 * x5 + 72 x4 * x6 - 64 x4 * x7 - 68 x4 * x8 + 60 x5^2
 + 68 x5 * x6 - 16 x5 * x7 - 40 x5 * x8 + 82 x6^2 - 8 x6 * x7 - 68 x6 * x8 + 100 x7^2 - 20 x7 * x8
 + 82 x8^2 ] / 2
Subject To
 total: + 1 x0 + 1 x1 + 1 x2 + 1 x3 + 1 x4 + 1 x5 + 1 x6 + 1 x7 + 1 x8 <= 3
 ball: + [ + 1 x0^2 + 1 x1^2 + 1 x2^2 + 1 x3^2 + 1 x4^2 + 1 x5^2 + 1 x6^2 + 1 x7^2 + 1 x8^2 ] <= 12
Bounds
 -2 <= x0 <= 2
 -2 <= x1 <= 2
 -2 <= x2 <= 2
 -2 <= x3 <= 2
 -2 <= x4 <= 2
 -2 <= x5 <= 2
 -2 <= x6 <= 2
 -2 <= x7 <= 2
 -2 <= x8 <= 2
 Constant = 1
Generals
 x0 x1 x2 x3 x4 x5 x6 x7 x8
\ conifer constant Constant
End
