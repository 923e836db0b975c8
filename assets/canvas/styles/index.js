import base from "./base.css";
import bpmn from "./bpmn.css";
import cards from "./cards.css";
import controls from "./controls.css";
import palette from "./palette.css";
import status from "./status.css";
import wires from "./wires.css";

export default [base, cards, bpmn, wires, status, palette, controls].join("\n");
