"""MSY under uncertainty: a scenario is projected for a long time at each F of a grid."""
