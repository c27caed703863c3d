Minimize
 - x
Subject To
 ratio: 3 x - 7 y = 1
Generals
 x y
End
