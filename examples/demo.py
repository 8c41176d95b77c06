"""Examples 3.1 and 4.1 of Xia, Zhang and Lei's paper."""

from sage_fitz import InterpolationModule, NevilleTableau

print("Example 3.1: values and derivatives at four nodes\n")
module = InterpolationModule(
    {
        (-1, 2): 2,
        (1, 1): 3,
        (2, 1): {(0, 0): 4, (1, 0): 5, (0, 1): 2},
        (3, 2): {(0, 0): 3, (1, 0): 4, (0, 1): 3, (1, 1): 6},
    }
)
for index, (a, b) in enumerate(module.groebner_basis(reduced=False), 1):
    # The paper scales each pair so that its largest coefficient is 1 or -1.
    scale = max(a.coefficients() + b.coefficients(), key=abs)
    print(f"a{index} = {a / scale}\nb{index} = {b / scale}")
print(f"\nThe least interpolant is\n{module.interpolant()}")

print("\nExample 4.1: ln(x^2 + y^2) at (2, 2) from eight values\n")
tableau = NevilleTableau(
    {
        (1.75, 1.75): 1.812378756,
        (2.25, 1.75): 2.094945728,
        (1.75, 2.25): 2.094945728,
        (2.25, 2.25): 2.315007613,
        (1.85, 1.85): 1.923518459,
        (2.15, 1.85): 2.085050780,
        (1.85, 2.15): 2.085050780,
        (2.15, 2.15): 2.224082865,
    },
    at=(2, 2),
    method="paper",
)
print(tableau.table())
print(f"\nThe estimate is {float(tableau.value()):.9f}, and ln 8 = 2.079441542.")
print("The paper prints 2.079439873, as it rounds each operation to ten digits.")
