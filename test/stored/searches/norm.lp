Minimize
 cost: 2 t + 3
Subject To
 fit0: -3 x0 -2 x1 -5 x2 +5 x3 +1 x5 -4 x6 -5 x7 -5 x8 - r0 = -5
 fit1: -6 x0 +2 x2 -2 x3 +6 x4 +6 x5 -6 x6 -3 x7 +2 x8 - r1 = 5
 fit2: +2 x0 -1 x1 -2 x2 +6 x3 -4 x4 -5 x5 -2 x6 -3 x7 -6 x8 - r2 = 2
 fit3: +4 x0 +6 x1 -2 x2 +6 x3 -2 x4 -3 x5 -4 x6 -2 x7 -2 x8 - r3 = -9
 fit4: +4 x0 +5 x1 -1 x2 -5 x3 +3 x4 -1 x5 +4 x6 +2 x8 - r4 = 13
 fit5: -3 x0 -4 x1 -3 x2 +1 x3 -2 x4 -5 x5 +2 x6 -2 x7 -6 x8 - r5 = -5
 fit6: -2 x0 +3 x1 +5 x2 -2 x3 +6 x4 +2 x5 -3 x6 - r6 = -12
 fit7: +3 x0 -2 x1 +1 x3 -4 x4 -3 x5 -2 x6 -2 x7 +6 x8 - r7 = 11
 fit8: -6 x0 -5 x1 -6 x2 +1 x3 +4 x4 -2 x5 +2 x6 +2 x7 +4 x8 - r8 = -14
 fit9: +1 x0 +5 x1 -1 x2 -4 x3 +4 x4 -3 x5 -5 x6 -3 x8 - r9 = 7
 fit10: +4 x0 +4 x1 +1 x2 -2 x3 -4 x4 -1 x5 +5 x7 +3 x8 - r10 = -8
 total: x0 + x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8 <= 2
 norm: [ r0^2 + r1^2 + r2^2 + r3^2 + r4^2 + r5^2 + r6^2 + r7^2 + r8^2 + r9^2 + r10^2 - t^2 ] <= 0
Bounds
 -1 <= x0 <= 1
 -1 <= x1 <= 1
 -1 <= x2 <= 1
 -1 <= x3 <= 1
 -1 <= x4 <= 1
 -1 <= x5 <= 1
 -1 <= x6 <= 1
 -1 <= x7 <= 1
 -1 <= x8 <= 1
 r0 free
 r1 free
 r2 free
 r3 free
 r4 free
 r5 free
 r6 free
 r7 free
 r8 free
 r9 free
 r10 free
General
 x0 x1 x2 x3 x4 x5 x6 x7 x8
End
