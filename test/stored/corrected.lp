min
 [ 2 x^2 + 2 x * y + 2 y^2 ] / 2
st
 above: 3 x + 3 y + v - 10 z >= -8
 below: 3 x + 3 y + v + 10 z <= 12
 off: v + 5 z <= 5
bounds
 x free
 y free
binary
 z
end
