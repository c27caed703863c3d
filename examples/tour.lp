\ A round trip through six towns, of least mean time plus one standard deviation. No row says that the
\ edges make a tour: that is left to the routine separators/tour.cjs.
Minimize
  time: 2 x_0_1 + 2 x_0_2 + 8 x_0_3 + 10 x_0_4 + 9 x_0_5 + 2 x_1_2 + 6 x_1_3 + 8 x_1_4
    + 8 x_1_5 + 7 x_2_3 + 9 x_2_4 + 8 x_2_5 + 2 x_3_4 + 3 x_3_5 + 2 x_4_5 + risk
Subject To
  variance: [ 2 x_0_1^2 + 3 x_0_2^2 + 4 x_0_3^2 + 1 x_0_4^2 + 2 x_0_5^2 + 2 x_1_2^2 + 3 x_1_3^2 + 4 x_1_4^2
    + 1 x_1_5^2 + 2 x_2_3^2 + 3 x_2_4^2 + 4 x_2_5^2 + 2 x_3_4^2 + 3 x_3_5^2 + 2 x_4_5^2 - risk^2 ] <= 0
Binaries
  x_0_1 x_0_2 x_0_3 x_0_4 x_0_5 x_1_2 x_1_3 x_1_4 x_1_5 x_2_3 x_2_4 x_2_5 x_3_4 x_3_5 x_4_5
End
