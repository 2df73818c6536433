"""The learners for few, clustered and unbalanced samples: extremely randomised trees blended with a linear model.

They work in whole numbers wherever they can, so that their results depend on no library's version.
"""
