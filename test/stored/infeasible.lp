Minimize
 x
Subject To
 disc: [ x^2 + y^2 ] <= 1
 line: x + y >= 1.5
Bounds
 x free
 y free
End
