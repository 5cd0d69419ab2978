# Something solid that no track covers. It has no id, and holds for one scan.

float64[] polygon  # The outline in the world frame as x0, y0, x1, y1, ...; counter-clockwise, the first point not repeated [m]
float64 bottom     # Height of its lowest return above the ground; 0 from a planar scanner [m]
float64 top        # That of its highest [m]
float64 z          # World z of that ground, or of a planar scanner's plane [m]
